// The chart's state, and what the mouse and the keys do to it.

const MAX_EXTENT = 8e6; // Pixels. Browsers cannot scroll much further.
const ZOOM_STEP = 1.5;
const PRINTED = { width: 900, height: 760 };

class Chart {
  constructor(onChoice) {
    Object.assign(this, { onChoice, byJob: false, chosen: null, moves: [], matches: null, zoom: 1 });
    [this.viewport, this.extent, this.canvas] = ["viewport", "extent", "canvas"].map(byId);
    this.size = { width: PRINTED.width, height: PRINTED.height };
    this.left = 0;
    this.showRows(false);
    new ResizeObserver(() => this.layOut()).observe(this.viewport);
    this.viewport.addEventListener("scroll", () => this.redraw());
    this.viewport.addEventListener("keydown", (event) => this.onKey(event));
    this.viewport.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.canvas.addEventListener("pointerdown", (event) => this.onPress(event));
    this.canvas.addEventListener("pointermove", (event) => this.onMove(event));
    this.canvas.addEventListener("click", (event) => this.onClick(event));
    this.canvas.addEventListener("dblclick", () => this.zoomToRepair());
  }

  /** An operation stands in its machine's row, and in those of the people and tools that it holds. */
  rowsOf(op) {
    return this.byJob ? [op.job] : op.rows;
  }

  /** The one of those rows in which it was reached. */
  ownerOf(op) {
    const rows = this.rowsOf(op);
    return rows.includes(this.row) ? this.row : rows.find((each) => each.isMachine) ?? rows[0];
  }

  showRows(byJob) {
    Object.assign(this, { byJob, rows: byJob ? jobs : stationRows });
    const pen = Object.assign(this.canvas.getContext("2d", { alpha: false }), { font: FONT });
    this.widestName = this.rows.reduce((most, { name }) => Math.max(most, pen.measureText(name).width), 0);
    // A due date far beyond the work would leave the bars no room.
    const near = (byJob ? jobs : []).map((job) => job.due).filter((due) => due < 1.5 * view.horizon);
    this.span = 1.04 * ruler.placeOf(near.reduce((last, due) => Math.max(last, due), view.horizon)) || 1;
    byId("by-job").setAttribute("aria-pressed", byJob);
    byId("by-machine").setAttribute("aria-pressed", !byJob);
    for (const key of document.querySelectorAll(".by-job")) key.style.display = byJob ? "" : "none";
    this.layOut();
    this.reveal();
  }

  /** Keeps the time at the left edge where it is. */
  layOut(left = this.left) {
    const { viewport } = this;
    if (!viewport.clientWidth) return;
    const labelWidth = Math.round(Math.min(this.widestName + 26, viewport.clientWidth / 3));
    const fitted = (viewport.clientWidth - labelWidth) / this.span;
    this.zoom = Math.max(1, Math.min(this.zoom, MAX_EXTENT / (fitted * this.span)));
    const roomy = Math.floor((viewport.offsetHeight - AXIS_HEIGHT - 24) / this.rows.length);
    const rowHeight = Math.max(30, Math.min(roomy, 52));
    this.size = { width: viewport.clientWidth, height: viewport.clientHeight };
    this.layout = { labelWidth, rowHeight, scale: fitted * this.zoom };
    const { width, height } = this.size;
    Object.assign(this.extent.style, {
      width: `${Math.floor(labelWidth + this.span * this.layout.scale)}px`,
      height: `${Math.max(AXIS_HEIGHT + rowHeight * this.rows.length, height - 1)}px`,
    });
    Object.assign(this.canvas.style, { width: `${width - 1}px`, height: `${height - 1}px` });
    viewport.scrollLeft = left * this.layout.scale;
    this.left = this.frame().left;
    this.redraw();
  }

  frame() {
    const { scrollLeft, scrollTop } = this.viewport;
    const [width, height] = [this.size.width - 1, this.size.height - 1];
    return new Frame({ ...this.layout, width, height, left: scrollLeft / this.layout.scale, top: scrollTop });
  }

  redraw() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      if (!this.viewport.clientWidth) return;
      const frame = this.frame();
      this.left = frame.left;
      new Painter(this.canvas, frame, this, devicePixelRatio).paint();
    });
  }

  /** The plan itself, with no what-if and no search: the times that are in view, and every row. */
  drawForPrint() {
    const labelWidth = Math.min(this.widestName + 26, PRINTED.width / 4);
    const rowHeight = Math.min(36, PRINTED.height / this.rows.length);
    const scale = ((PRINTED.width - labelWidth) / this.span) * this.zoom;
    const size = { width: PRINTED.width, height: AXIS_HEIGHT + rowHeight * this.rows.length };
    const frame = new Frame({ ...size, labelWidth, rowHeight, scale, left: this.left, top: 0 });
    const scene = { rows: this.rows, byJob: this.byJob, chosen: null, moves: [], matches: null };
    new Painter(byId("printed-chart"), frame, scene, 3).paint();
  }

  /** About the pointer, or else the chosen operation, or else the middle. */
  zoomBy(factor, pointerX) {
    const frame = this.frame();
    const inView = this.chosen?.start >= frame.from && this.chosen.start <= frame.to;
    const middle = inView ? this.chosen.start : (frame.from + frame.to) / 2;
    const anchor = ruler.placeOf(pointerX === undefined ? middle : frame.timeAt(pointerX));
    const before = this.zoom;
    this.zoom *= factor;
    this.layOut();
    this.layOut(anchor - ((anchor - frame.left) * before) / this.zoom);
  }

  zoomToRepair() {
    if (!this.chosen) return;
    const spans = [this.chosen, ...this.moves, ...this.moves.map((move) => move.op)];
    const start = ruler.placeOf(spans.reduce((least, span) => Math.min(least, span.start), Infinity));
    const end = ruler.placeOf(spans.reduce((most, span) => Math.max(most, span.end), 0));
    const length = end - start || this.span / 20;
    this.zoom = this.span / (2 * length);
    this.layOut(start - length / 2);
    this.reveal();
  }

  choose(op, entry = op?.breaks[0]) {
    Object.assign(this, { chosen: op, moves: movesOf(entry) });
    this.onChoice(op, entry);
    this.redraw();
  }

  goTo(op) {
    this.choose(op);
    this.reveal();
    this.viewport.focus({ preventScroll: true });
  }

  /** Scrolls no further than it takes to show the operation. */
  reveal(op = this.chosen) {
    if (!op || !this.viewport.clientWidth) return;
    const frame = this.frame();
    const [left, right, top] = [frame.x(op.start), frame.x(op.end), frame.y(this.ownerOf(op).number)];
    const shift = (low, high, first, last) => Math.min(low - first, Math.max(high - last, 0));
    this.viewport.scrollLeft += shift(left, right, frame.labelWidth + 40, frame.width - 80);
    this.viewport.scrollTop += shift(top, top + frame.rowHeight, AXIS_HEIGHT, frame.height);
    this.left = this.frame().left;
  }

  /** A thin bar can be hit from a few pixels away. A moved one is where the repair shows it. */
  operationUnder({ offsetX, offsetY }, pixels = 4) {
    const frame = this.frame();
    const owner = this.rows[frame.rowAt(offsetY)];
    if (!owner || offsetX < frame.labelWidth || offsetY < AXIS_HEIGHT) return null;
    const time = frame.timeAt(offsetX);
    const moved = this.moves.find(
      ({ op, start, end }) => this.rowsOf(op).includes(owner) && start <= time && time <= end,
    );
    const near = nearest(owner.operations, time);
    return moved?.op ?? (near && distance(near, time) * frame.scale <= pixels ? near : null);
  }

  onPress({ clientX, clientY }) {
    const { scrollLeft, scrollTop } = this.viewport;
    this.press = { clientX, clientY, scrollLeft, scrollTop, dragged: false };
  }

  onMove(event) {
    const { press, canvas, viewport } = this;
    if (press && event.buttons === 1 && event.pointerType === "mouse") {
      const [dx, dy] = [event.clientX - press.clientX, event.clientY - press.clientY];
      press.dragged ||= Math.hypot(dx, dy) > 4;
      if (!press.dragged) return;
      canvas.setPointerCapture(event.pointerId);
      viewport.scrollTo(press.scrollLeft - dx, press.scrollTop - dy);
      canvas.style.cursor = "grabbing";
    } else {
      const op = this.operationUnder(event);
      canvas.style.cursor = op ? "pointer" : "";
      canvas.title = op ? `${op.title}\n${op.machine.name}\n${calendar.showSpan(op.start, op.end)}` : "";
    }
  }

  onClick(event) {
    const isSecondOfTwo = event.detail > 1;
    if (this.press?.dragged || isSecondOfTwo) return;
    this.row = this.rows[this.frame().rowAt(event.offsetY)];
    this.choose(this.operationUnder(event, event.pointerType === "touch" ? 16 : 4));
  }

  onWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const steps = Math.max(-1, Math.min(1, -event.deltaY / (event.deltaMode ? 3 : 100)));
    this.zoomBy(ZOOM_STEP ** steps, event.offsetX);
  }

  onKey(event) {
    const action = {
      ArrowLeft: () => this.stepAlong(-1),
      ArrowRight: () => this.stepAlong(1),
      Home: () => this.stepAlong(-Infinity),
      End: () => this.stepAlong(Infinity),
      ArrowUp: () => this.stepAcross(-1),
      ArrowDown: () => this.stepAcross(1),
      Enter: () => this.zoomToRepair(),
      Escape: () => this.choose(null),
      "+": () => this.zoomBy(ZOOM_STEP),
      "=": () => this.zoomBy(ZOOM_STEP),
      "-": () => this.zoomBy(1 / ZOOM_STEP),
      0: () => this.zoomBy(0),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  stepAlong(by) {
    if (!this.chosen) return this.goTo(this.firstInView());
    const queue = this.ownerOf(this.chosen).operations;
    this.goTo(queue[Math.max(0, Math.min(queue.indexOf(this.chosen) + by, queue.length - 1))]);
  }

  stepAcross(by) {
    if (!this.chosen) return this.goTo(this.firstInView());
    let number = this.ownerOf(this.chosen).number + by;
    while (this.rows[number]?.operations.length === 0) number += by;
    const middle = (this.chosen.start + this.chosen.end) / 2;
    if (this.rows[number]) this.goTo(nearest((this.row = this.rows[number]).operations, middle));
  }

  firstInView() {
    const frame = this.frame();
    const owner = this.rows.slice(frame.rowAt(AXIS_HEIGHT)).find((each) => each.operations.length);
    return owner ? nearest(owner.operations, frame.from) : operations[0];
  }
}

function distance(op, time) {
  return Math.max(op.start - time, time - op.end, 0);
}

function nearest(queue, time) {
  const at = firstWhere(queue, (op) => op.end >= time);
  const [before, after] = [queue[at - 1], queue[at]];
  return !after || (before && distance(before, time) < distance(after, time)) ? before : after;
}

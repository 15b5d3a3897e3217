// Draws the part of the chart that is in view, so that a frame's cost follows the screen's size.

const INK = "#1b2430";
const MUTED = "#566170";
const ALARM = "#a82218";
const REST = "#e4e7ec";
const SETUP = "#b36b00";
const FONT = `12px ${getComputedStyle(document.body).fontFamily}`;
const AXIS_HEIGHT = calendar.hasClock ? 56 : 40;
const textWidths = new Map();

function stripes(pen, colour, background, rising) {
  const tile = element("canvas", { width: 7, height: 7 });
  const brush = Object.assign(tile.getContext("2d"), { fillStyle: background });
  brush.fillRect(0, 0, 7, 7);
  brush.fillStyle = colour;
  for (let y = 0; y < 7; y++) {
    for (const x of [y, (y + 1) % 7]) brush.fillRect(rising ? 6 - x : x, y, 1, 1);
  }
  return pen.createPattern(tile, "repeat");
}

/** Where things are on a canvas. `left` is the ruler's place at the left edge, and `top` is in pixels. */
class Frame {
  constructor(fields) {
    Object.assign(this, fields);
    this.from = ruler.timeAt(this.left);
    this.to = this.timeAt(this.width);
    this.barHeight = Math.max(this.rowHeight * 0.62, 1);
  }

  x(time) {
    return this.labelWidth + (ruler.placeOf(time) - this.left) * this.scale;
  }

  timeAt(x) {
    return ruler.timeAt(this.left + (x - this.labelWidth) / this.scale);
  }

  y(rowNumber) {
    return AXIS_HEIGHT + rowNumber * this.rowHeight - this.top;
  }

  rowAt(y) {
    return Math.floor((y + this.top - AXIS_HEIGHT) / this.rowHeight);
  }

  /** A bar, cut to just outside the view. Even one of no length can be seen. */
  box(rowNumber, start, end) {
    const left = Math.max(this.x(start), this.labelWidth - 4);
    const right = Math.min(this.x(end), this.width + 4);
    const y = this.y(rowNumber) + (this.rowHeight - this.barHeight) * 0.68;
    return [left, y, Math.max(right - left, start === end ? 3 : 1), this.barHeight];
  }
}

/** `scene` has the rows, whether they are jobs, the chosen operation, its moves and the matches. */
class Painter {
  constructor(canvas, frame, scene, density) {
    const size = [Math.round(frame.width * density), Math.round(frame.height * density)];
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    this.pen = canvas.getContext("2d", { alpha: false });
    this.pen.setTransform(density, 0, 0, density, 0, 0);
    Object.assign(this.pen, { font: FONT, textBaseline: "middle" });
    Object.assign(this, { frame, scene });
    const first = Math.max(frame.rowAt(AXIS_HEIGHT), 0);
    this.rows = scene.rows.slice(first, frame.rowAt(frame.height) + 1);
    this.bottom = Math.min(frame.height, frame.y(scene.rows.length));
    const { ticks, days } = calendar.axis(frame.from, frame.to, 64 / frame.scale, ruler);
    Object.assign(this, { ticks: this.withRoom(ticks), days: this.withRoom(days) });
  }

  paint() {
    const { frame, scene } = this;
    this.fill("white", 0, 0, frame.width + 1, frame.height + 1);
    for (const { number } of this.rows) {
      if (number % 2 && (scene.byJob || !view.repairEnds)) this.fill("#f4f6f9", 0, frame.y(number), frame.width, frame.rowHeight);
    }
    for (const owner of this.rows) this.paintIdleTimes(owner);
    for (const { time } of this.ticks) this.rule(time, "#e3e7ec", AXIS_HEIGHT);
    for (const { time } of this.days) this.rule(time, "#aab3bf", AXIS_HEIGHT);
    const moved = new Set(scene.moves.map((move) => move.op));
    for (const owner of this.rows) this.paintRow(owner, moved);
    this.paintRepair();
    this.paintAxis();
    this.paintNames();
  }

  paintRow(owner, moved) {
    const { pen, frame, scene } = this;
    if (owner.startsGroup) this.fill(MUTED, 0, Math.round(frame.y(owner.number)), frame.width, 1);
    // The last operation to end before the view may have a wait that reaches into it.
    for (const op of this.inView(owner.operations, 1)) {
      if (moved.has(op)) continue;
      pen.globalAlpha = this.strengthOf(op);
      if (op.wait && owner.kind !== "resource") this.paintWait(owner.number, op);
      if (op.end >= frame.from) this.bar(op, owner.number, op.start, op.end, op.pauses);
    }
    pen.globalAlpha = 1;
    if (scene.byJob) return this.paintDates(owner);
    // Over the bars, since an operation that was running pauses there.
    this.downStripes ??= stripes(pen, "#56617077", "#9aa3af22", false);
    for (const { start, end } of this.inView(owner.down)) this.band(this.downStripes, owner, start, end);
  }

  /** Changeovers pause for rests, so the rests go over them. */
  paintIdleTimes(owner) {
    const { rests = [], setups = [] } = owner;
    for (const { start, end } of this.inView(setups)) {
      const [x, y, width, height] = this.frame.box(owner.number, start, end);
      this.fill(SETUP, x, y + height / 3, width, height / 3);
    }
    let at = firstWhere(rests, ([, end]) => end >= this.frame.from);
    for (; rests[at]?.[0] <= this.frame.to; at++) this.band(REST, owner, ...rests[at]);
  }

  paintWait(number, { end, wait }) {
    if (end + wait < this.frame.from) return;
    const [x, y, width, height] = this.frame.box(number, end, end + wait);
    this.outline([x, Math.round(y + height) + 2, width, 0], INK, 1, [2, 2]);
    this.fill(INK, x + width - 1, y + height - 1, 1, 6);
  }

  /** Of things that are in order of time and do not overlap, with `earlier` more before them. */
  inView(spans, earlier = 0) {
    const first = firstWhere(spans, ({ end }) => end >= this.frame.from);
    return spans.slice(Math.max(first - earlier, 0), firstWhere(spans, ({ start }) => start > this.frame.to));
  }

  band(style, { number }, start, end) {
    const [x, , width] = this.frame.box(number, start, end);
    this.fill(style, x, this.frame.y(number) + 1, width, this.frame.rowHeight - 2);
  }

  strengthOf(op) {
    const { chosen, matches } = this.scene;
    if (op === chosen) return 1;
    if (chosen) return op.job === chosen.job ? 0.7 : 0.35;
    return matches && !matches.has(op.job) ? 0.2 : 1;
  }

  /** A box for each stretch of work, joined by a line across each pause. The widest is labelled. */
  bar(op, number, start, end, pauses = []) {
    const { frame, scene } = this;
    const colour = op.done ? "#d9dde3" : (scene.byJob ? op.machine : op.job).colour;
    const edges = [start, ...pauses.flat(), end];
    let widest = [0, 0, 0, 0];
    for (let at = 0; at + 1 < edges.length && edges[at] <= frame.to; at++) {
      if (edges[at + 1] < frame.from || (pauses.length && edges[at] === edges[at + 1])) continue;
      // On whole pixels, which is sharper and several times quicker to draw.
      const [left, top, length, tall] = frame.box(number, edges[at], edges[at + 1]);
      const [x, y, height] = [Math.round(left), Math.round(top), Math.round(tall)];
      const width = Math.max(Math.round(left + length) - x, 1);
      if (at % 2) {
        this.fill(MUTED, x, y + (height >> 1), width, 1);
        continue;
      }
      this.fill(colour, x, y, width, height);
      if (width > 10 || start === end || op.uncovered || scene.matches?.has(op.job)) {
        this.pen.strokeStyle = op.uncovered ? ALARM : "#6b7685";
        this.pen.strokeRect(x + 0.5, y + 0.5, width - 1, height - 1);
      }
      if (width > widest[2]) widest = [x, y, width, height];
    }
    this.label(op, widest);
  }

  label(op, [x, y, width, height]) {
    const { pen, scene } = this;
    const { name, label } = scene.byJob ? op.machine : op.job;
    if (height < 12 || width < (op.uncovered ? 8 : 18)) return;
    const signs = signsOf(op);
    const whole = [`${signs}${name} · ${op.step}`, signs + name, signs + label];
    const text = whole.find((each) => this.widthOf(each) <= width - 6);
    pen.globalAlpha = Math.max(pen.globalAlpha, 0.7);
    const shown = text || signs + this.shortened(label, width - 6 - this.widthOf(signs));
    if (shown) this.write(shown, x + 4, y + height / 2 + 1);
  }

  paintDates(job) {
    const { frame, pen } = this;
    const [, y, , height] = frame.box(job.number, job.end, job.end);
    const [middle, size] = [y + height / 2, Math.min(5, height / 2)];
    const promise = frame.x(job.promise);
    const [x, , width] = frame.box(job.number, job.end, job.promise);
    if (job.promise >= frame.from) this.fill(MUTED, x, middle - 0.5, width, 1);
    const corners = [[-size, 0], [0, -size], [size, 0], [0, size]];
    this.polygon(corners.map(([dx, dy]) => [promise + dx, middle + dy]), INK);
    if (job.due === null) return;
    const [due, top, colour] = [frame.x(job.due), frame.y(job.number) + 1, job.margin < 0 ? ALARM : INK];
    this.fill(colour, due - 0.5, top, 1, frame.rowHeight - 2);
    this.polygon([[due - size, top], [due + size, top], [due, top + 1.6 * size]], "white");
    Object.assign(pen, { strokeStyle: colour }).stroke();
    if (job.margin < 0 && height >= 12) this.write("late", promise + 9, middle + 1, ALARM);
  }

  paintRepair() {
    const { frame, scene } = this;
    for (const move of scene.moves) {
      for (const { number } of scene.rowsOf(move.op)) this.paintOldPlace(number, move);
    }
    for (const move of scene.moves.filter(({ start, end }) => end >= frame.from && start <= frame.to)) {
      for (const { number } of scene.rowsOf(move.op)) this.paintNewPlace(number, move);
    }
    const { chosen } = scene;
    if (!chosen || scene.moves.some(({ op }) => op === chosen) || chosen.end < frame.from) return;
    for (const { number } of scene.rowsOf(chosen)) this.outline(frame.box(number, chosen.start, chosen.end), INK, 3);
  }

  paintOldPlace(number, { op, start }) {
    const { frame } = this;
    if (start === op.start || Math.max(start, op.end) < frame.from || op.start > frame.to) return;
    const [x, y, width, height] = frame.box(number, op.start, op.end);
    if (op.end >= frame.from) this.outline([x, y - 2.5, width, height + 5], INK, 1, [3, 3]);
    const [from, , length] = frame.box(number, op.start, start);
    const [tip, level] = [from + length, y - 6];
    this.fill(INK, from, level - 0.75, Math.max(length - 4, 0), 1.5);
    this.polygon([[tip, level], [tip - 6, level - 3], [tip - 6, level + 3]], INK);
  }

  paintNewPlace(number, { op, start, overrunsAt, end }) {
    const { pen, frame, scene } = this;
    this.bar(op, number, start, overrunsAt, start === op.start ? op.pauses : []);
    if (end > overrunsAt) this.fill(stripes(pen, ALARM, "white", true), ...frame.box(number, overrunsAt, end));
    this.outline(frame.box(number, start, end), INK, op === scene.chosen ? 3 : 2);
  }

  paintAxis() {
    const { frame } = this;
    this.fill("white", 0, 0, frame.width, AXIS_HEIGHT);
    this.fill("#aab3bf", 0, AXIS_HEIGHT - 1, frame.width, 1);
    for (const [labels, y, colour] of [[this.days, 28, INK], [this.ticks, AXIS_HEIGHT - 11, MUTED]]) {
      for (const { time, text } of labels) {
        this.fill("#aab3bf", Math.round(frame.x(time)), y - 7, 1, AXIS_HEIGHT - y + 7);
        this.write(text, frame.x(time) + 4, y, colour);
      }
    }
    const marks = [["all done by", view.horizon], ...(view.now ? [["now", view.now]] : [])];
    for (const [text, time] of marks) {
      this.rule(time, INK, 2, 1.5);
      const width = this.widthOf(text);
      this.write(text, frame.x(time) + (text === "now" ? 4 : -4 - width), 9);
    }
  }

  /** Labels that would collide give way: first to the start of a shift, then to the earlier one. */
  withRoom(labels) {
    const { frame } = this;
    const endOf = ({ time, text }) => frame.x(time) + this.widthOf(text) + 10;
    let free = -Infinity;
    return labels.filter((label, at) => {
      const next = labels[at + 1];
      const givesWay = label.time === frame.from ? label.time > 0 : !label.resumes && next?.resumes;
      const limit = givesWay && next ? frame.x(next.time) : frame.width + 6;
      if (frame.x(label.time) < free || endOf(label) > limit) return false;
      free = endOf(label);
      return true;
    });
  }

  paintNames() {
    const { frame, scene } = this;
    this.fill("white", 0, 0, frame.labelWidth - 1, frame.height);
    const every = Math.ceil(13 / frame.rowHeight);
    for (const { name, number } of this.rows.filter((owner) => owner.number % every === 0)) {
      const isChosen = scene.chosen && scene.rowsOf(scene.chosen).some((each) => each.number === number);
      if (isChosen) this.fill("#dce9f7", 0, frame.y(number), frame.labelWidth - 1, frame.rowHeight);
      const y = frame.y(number) + frame.rowHeight * 0.58;
      this.write(this.shortened(name, frame.labelWidth - 20), 14, y);
    }
    this.fill("white", 0, 0, frame.labelWidth - 1, AXIS_HEIGHT - 1);
    if (calendar.unit && !calendar.hasClock) this.write(calendar.unit, 14, AXIS_HEIGHT - 11, MUTED);
  }

  /** A long name loses its end; but a number at its end tells it from others, and is kept first. */
  shortened(text, room) {
    const width = this.widthOf(text);
    if (width <= room) return text;
    const letters = [...text];
    for (let kept = Math.floor((letters.length * room) / width) - 1; kept >= 3; kept--) {
      const tail = letters.slice(letters.length - (/\d$/.test(text) ? Math.max(kept >> 1, Math.min(kept, 6)) : 0));
      const short = [...letters.slice(0, kept - tail.length), "…", ...tail].join("");
      if (this.widthOf(short) <= room) return short;
    }
    return "";
  }

  widthOf(text) {
    if (!textWidths.has(text)) textWidths.set(text, this.pen.measureText(text).width);
    return textWidths.get(text);
  }

  write(text, x, y, colour = INK) {
    Object.assign(this.pen, { fillStyle: colour }).fillText(text, x, y);
  }

  fill(style, ...box) {
    this.pen.fillStyle = style;
    this.pen.fillRect(...box);
  }

  outline(box, strokeStyle, lineWidth, dashes = []) {
    this.pen.save();
    Object.assign(this.pen, { strokeStyle, lineWidth }).setLineDash(dashes);
    this.pen.strokeRect(...box);
    this.pen.restore();
  }

  rule(time, colour, top, width = 1) {
    this.fill(colour, Math.round(this.frame.x(time)), top, width, this.bottom - top);
  }

  polygon(points, fillStyle) {
    this.pen.beginPath();
    for (const point of points) this.pen.lineTo(...point);
    this.pen.closePath();
    Object.assign(this.pen, { fillStyle }).fill();
  }
}

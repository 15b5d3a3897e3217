// The panel beside the chart: the chosen operation, and its repair in words.

function showDetails(chart, op, entry) {
  const hint = stored.repairs.length ? "who moves if it is late" : "its times";
  const parts = op
    ? [element("h2", {}, op.title), ...notesOf(op).map(note), factsOf(op), ...repairOf(chart, op, entry), ...jobOf(op)]
    : [element("h2", {}, "Choose an operation"), element("p", {}, `Click a bar to see ${hint}.`)];
  filled(byId("details"), parts);
  byId("details").parentElement.scrollTop = 0;
}

function factsOf(op) {
  const { pauses } = op;
  const paused = pauses.slice(0, 3).map((pause) => element("div", {}, calendar.showSpan(...pause)));
  if (pauses.length > 3) paused.push(`and ${pauses.length - 3} more`);
  const facts = [
    term(op.done ? "Done" : op.started ? "Running" : "Planned", calendar.showSpan(op.start, op.end)),
    term("Machine", op.machine.name),
    op.held.length && term("With", op.held.map((each) => each.name).join(", ")),
    term("Takes", calendar.showLength(op.work)),
    pauses.length && term("Pauses", element("div", {}, ...paused)),
    op.wait && term("Then waits", calendar.showLength(op.wait)),
    op.family && term("Family", op.family),
  ];
  return element("dl", {}, ...facts.filter(Boolean).flat());
}

/** It comes after the repair, which is what a tap on a small screen should show first. */
function jobOf({ job, index }) {
  const facts = [
    ...job.show.map(([title, text]) => term(title, text)),
    term("Promised", calendar.show(job.promise, true)),
    job.committed !== null && term("Committed", dateText(job, "committed")),
    job.due !== null && term("Due", dateText(job, "due")),
    job.margin < 0 && term("Late by", gapText(job, "due"), "alarm"),
    job.why && term("Why late", job.why),
    term("In commands", `${job.label}:${index}`),
  ];
  return [element("h3", {}, "Its job"), element("dl", {}, ...facts.filter(Boolean).flat())];
}

function repairOf(chart, op, entry) {
  if (!entry) {
    const why = op.started ? "It has begun, so it stays where it is." : "The plan allows for no delay here.";
    return [element("h3", {}, "No repair"), element("p", {}, why)];
  }
  const by = calendar.showLength(op.delay);
  const parts = [element("h3", {}, overruns ? `If it overruns by ${by}` : `If it starts late by ${by}`)];
  if (op.breaks.length > 1) parts.push(breakChooser(chart, op, entry));
  if (entry.verdict !== "repairs") {
    const within = `that moves at most ${counted(stored.settings.b, "other")} and keeps the horizon`;
    const verdict = entry.verdict === "undecided" ? "No repair was found" : "There is no repair";
    return [...parts, element("p", { className: "alarm" }, `${verdict} ${within}.`)];
  }
  const others = chart.moves.length - entry.broken.length;
  const summary = others ? `${counted(others, "other")} must move.` : "Nothing else moves.";
  const rows = chart.moves.map(({ op: moved, start, end }) => {
    const name = element("div", {}, link(moved.title, () => chart.goTo(moved)));
    name.append(element("div", { className: "note" }, moved.machine.name));
    const times = element("div", {}, calendar.showSpan(start, end));
    times.append(element("div", { className: "note" }, `was ${calendar.showSpan(moved.start, moved.end)}`));
    return row([cell(name), cell(times)]);
  });
  return [
    ...parts,
    element("p", {}, summary),
    table([row([heading("Operation"), heading("New time")])], rows),
    element("button", { onclick: () => chart.zoomToRepair() }, "Zoom to the repair"),
  ];
}

/** Where several operations may break together, each such break has its own repair. */
function breakChooser(chart, op, entry) {
  const options = op.breaks.map((each) => {
    const others = each.broken.filter((other) => other !== op).map((other) => other.title);
    const text = others.length ? `together with ${others.join(" and ")}` : "alone";
    return element("option", { selected: each === entry }, text);
  });
  const chooser = filled(element("select", { id: "break", ariaLabel: "What else is late" }), options);
  chooser.onchange = () => {
    chart.choose(op, op.breaks[chooser.selectedIndex]);
    byId("break").focus();
  };
  return chooser;
}

// The embedded plan as linked objects: jobs, operations, breaks, and stations. A station is a
// machine, a person or a tool.

const stored = JSON.parse(document.getElementById("supersol-plan").textContent);
const view = JSON.parse(document.getElementById("supersol-view").textContent);
const calendar = new Calendar(view);
const ruler = new Ruler(view);
const { jobs, stations, changes } = view;
const overruns = stored.settings.break_kind === "overrun";

/** Neighbouring numbers get hues far apart, all light enough for dark lettering. */
function colourOf(number) {
  return `hsl(${(210 + number * 137.508) % 360} 62% ${[80, 72, 86][number % 3]}%)`;
}

function operationAt([job, index]) {
  return jobs[job].operations[index];
}

jobs.forEach((job, number) => {
  Object.assign(job, { number, colour: colourOf(number), feeds: [] });
  job.operations.forEach((op, index) => {
    Object.assign(op, { job, index, held: [], rows: [], breaks: [], marks: [] });
    op.pauses ??= [];
    op.step ||= String(index);
    op.title = `${job.name} · ${op.step}`;
    op.done = op.started && op.end <= view.now;
  });
  job.start = job.operations[0].start;
  job.done = job.operations.at(-1).done && job.end <= view.now;
  job.margin = job.due === null ? null : exact(job.due - job.promise);
  job.words = [job.name, ...job.show.map(([, text]) => text)].join("\n").toLowerCase();
});

for (const job of jobs) {
  job.after = job.after.map((number) => jobs[number]);
  for (const part of job.after) part.feeds.push(job);
}

const operations = jobs.flatMap((job) => job.operations);

stations.forEach((station, number) => {
  const isMachine = station.kind === "machine";
  const lanes = station.lanes.map((lane) => lane.map(operationAt));
  const queue = lanes.flat().sort((one, other) => one.start - other.start);
  const rests = view.rests[station.rests];
  Object.assign(station, { isMachine, lanes, rests, operations: queue, colour: colourOf(number) });
  for (const op of queue) {
    if (isMachine) op.machine = station;
    else op.held.push(station);
  }
});

/** The chart's rows. An unlimited machine may need many, so its rows come last. */
const stationRows = [...stations]
  .sort((one, other) => one.unlimited - other.unlimited)
  .flatMap((station) => station.lanes.map((lane) => ({ ...station, operations: lane })));

stationRows.forEach((row, number) => {
  const above = stationRows[number - 1];
  const startsGroup = above && (above.kind !== row.kind || above.unlimited !== row.unlimited);
  Object.assign(row, { number, startsGroup });
  for (const op of row.operations) op.rows.push(row);
});

for (const verdict of ["repairs", "unrepairable", "undecided"]) {
  (stored[verdict] ?? []).forEach((listed, at) => {
    const broken = (listed.break ?? listed).map(operationAt);
    const entry = { verdict, broken, moves: listed.moves, ends: view.repairEnds?.[at] };
    for (const op of broken) op.breaks.push(entry);
    if (verdict !== "repairs" && broken.length === 1) broken[0].uncovered = true;
  });
}

for (const op of operations) op.breaks.sort((one, other) => one.broken.length - other.broken.length);

/** How an operation did not go as planned: a sign, and words. */
const MARKS = {
  late: ["↻", overruns ? "ran long" : "started late"],
  paused: ["‖", "paused by a stop"],
  held: ["↻", "could not start as planned"],
  corrected: ["✎", "times corrected"],
  overrun_cut_short: ["!", "not covered if it runs into the next stop"],
};

if (changes) {
  const machines = new Map(stations.filter((each) => each.isMachine).map((each) => [each.label, each]));
  for (const { at, start, machine } of changes.moves) {
    const op = operationAt(at);
    op.was = { start, machine: machines.get(machine) ?? op.machine };
  }
  for (const [kind, positions] of Object.entries(changes.marks)) {
    for (const at of positions) operationAt(at).marks.push(kind);
  }
  for (const job of changes.added) jobs[job].isNew = true;
  for (const [job, text] of changes.edits) (jobs[job].edits ??= []).push(text);
  for (const [job, old] of changes.promises) jobs[job].oldPromise = old;
  for (const [job, old] of changes.broken) jobs[job].oldCommitted = old;
}

/** Where a break's repair puts each operation that it moves, the broken ones first. */
function movesOf(entry) {
  return (entry?.moves ?? [])
    .map((move, at) => {
      const [op, start] = [operationAt(move), move[2]];
      const broken = entry.broken.includes(op);
      const plain = start + op.end - op.start;
      const ends = entry.ends?.[at] ?? [plain, plain + (broken && overruns ? op.delay : 0)];
      return { op, broken, start, overrunsAt: exact(ends[0]), end: exact(ends.at(-1)) };
    })
    .sort((one, other) => other.broken - one.broken || one.start - other.start);
}

/** What a bar's colour must not be alone in telling. */
function signsOf(op) {
  const marks = op.marks.map((kind) => MARKS[kind][0]);
  const signs = [op.done && "✓", op.uncovered && "!", op.was && "↻", op.job.isNew && "+", ...marks];
  return [...new Set(signs.filter(Boolean))].map((sign) => `${sign} `).join("");
}

/** The same in words, for the panel and the work lists. */
function notesOf(op) {
  const notes = op.marks.map((kind) => MARKS[kind].join(" "));
  return [op.was && `↻ ${changeOf(op)}`, op.job.isNew && "+ new order", ...notes].filter(Boolean);
}

function changeOf({ was, start, machine }) {
  const when = `was ${calendar.showBeside(start, was.start)}`;
  return was.machine === machine ? when : `${when} on ${was.machine.name}`;
}

/** A job's due or committed date, which has a clock time of its own. */
function dateText(job, key) {
  return calendar.hasClock ? calendar.deadlineText(job[`${key}At`]) : calendar.show(job[key]);
}

/** How far the promise is from that date. */
function gapText(job, key) {
  return calendar.gapText(job.promise, job[key], job[`${key}At`]);
}

/** The shortest names come first, so that "Lot 2" is found before "Lot 20". */
function jobsMatching(text) {
  const wanted = text.trim().toLowerCase();
  const found = jobs.filter((job) => job.words.includes(wanted));
  return wanted ? found.sort((one, other) => one.name.length - other.name.length) : null;
}

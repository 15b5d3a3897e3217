// A work list for each machine, person and tool. On paper it has columns for what really happened.

const WORK_COLUMNS = { "No.": "mark", Start: "when", End: "when", Job: "job", Step: "step", Takes: "takes" };
const PAPER_COLUMNS = ["Actual start", "Actual end"];
const COLUMN_COUNT = Object.keys(WORK_COLUMNS).length + PAPER_COLUMNS.length;

function dayOf(time, isEnd = false) {
  return calendar.hasClock ? Math.floor((calendar.clock(time, isEnd) - isEnd) / DAY) : 0;
}

/** The first and the last day that an entry touches. */
function daysOf({ start, end, endAt }) {
  const last = endAt ? Math.floor((endAt - 1) / DAY) : dayOf(end, true);
  return [dayOf(start), Math.max(dayOf(start), last)];
}

function fillWorkChoices() {
  const options = (texts) => texts.map(([text, value]) => element("option", { value }, text));
  const names = stations.map((station, at) => [station.name, at]);
  filled(byId("work-machine"), options([["All", ""], ...names]));
  const days = new Set();
  for (const [first, last] of operations.map(daysOf)) {
    for (let day = first; day <= Math.min(last, first + 366); day++) days.add(day);
  }
  const dates = [...days].sort((one, other) => one - other).map((day) => [calendar.dayText(day * DAY, true), day]);
  filled(byId("work-from"), options([["the first day", ""], ...dates]));
  filled(byId("work-to"), options([["the last day", ""], ...dates]));
  byId("work-days").hidden = !calendar.hasClock;
}

function showWorkLists(goTo, everything = false) {
  const choice = (id, otherwise) => (everything || !byId(id).value ? otherwise : Number(byId(id).value));
  const only = stations[choice("work-machine")];
  const days = [choice("work-from", -Infinity), choice("work-to", Infinity)];
  const lists = (only ? [only] : stations).map((station) => workList(station, days, goTo)).filter(Boolean);
  filled(byId("work-lists"), lists.length ? lists : [element("p", {}, "There is no work to list.")]);
}

function workList(station, [from, to], goTo) {
  const chosen = (entry) => daysOf(entry)[1] >= from && daysOf(entry)[0] <= to;
  const isOver = (entry) => (entry.job ? entry.done : entry.end <= view.now);
  const work = station.operations.filter(chosen);
  if (!work.length) return null;
  const stops = station.down.filter(({ start }) => start < view.horizon);
  const entries = [...[...station.setups, ...stops].filter(chosen), ...work];
  entries.sort((one, other) => one.start - other.start);
  const numbers = new Map(station.operations.filter((op) => !op.done).map((op, at) => [op, at + 1]));
  const rows = [];
  let [today, dayRow] = [];
  for (const entry of entries) {
    if (calendar.hasClock && dayOf(entry.start) !== today) {
      today = dayOf(entry.start);
      rows.push((dayRow = row([wideHeading(calendar.dayText(today * DAY, true))], "day over")));
    }
    const made = entry.job ? workRow(station, entry, numbers.get(entry), goTo) : idleRow(station, entry);
    if (isOver(entry)) made.classList.add("over");
    else dayRow?.classList.remove("over");
    rows.push(made);
  }
  const left = work.filter((op) => !op.done).length;
  const about = [view.title, `${counted(left, "operation")} to do`];
  if (calendar.hasClock || view.now) about.push(`as of ${calendar.showWithYear(view.now)}`);
  const title = wideHeading(element("h2", {}, station.name), note(about.join(" · ")));
  const headings = [
    ...Object.entries(WORK_COLUMNS).map(([text, className]) => heading(text, className)),
    ...PAPER_COLUMNS.map((text) => heading(text, "on-paper")),
  ];
  const list = table([row([title], "title"), row(headings)], rows);
  const style = `--rows: ${rows.length}`;
  return element("div", { className: left ? "work-list" : "work-list over", style }, list);
}

function wideHeading(...content) {
  return element("th", { colSpan: COLUMN_COUNT }, ...content);
}

/** A sheet may begin in the middle of a day, so on paper every start has its date. */
function timeCells({ start, end, endAt }) {
  const day = calendar.hasClock && `${calendar.dayText(calendar.clock(start))} `;
  const until = endAt && end > view.horizon ? calendar.clockText(endAt) : calendar.showBeside(start, end, end > start);
  return [
    cell([day && element("span", { className: "on-paper whole" }, day), calendar.showBeside(start, start)], "when"),
    cell(moment(until), "when"),
  ];
}

function workRow(station, op, number, goTo) {
  const { job, index } = op;
  const neighbours = (word, step, others) => {
    const next = job.operations[index + step]?.machine;
    const names = (next ? [next] : others).map((each) => each.name);
    return names.length > 0 && `${word} ${names.join(", ")}`;
  };
  const route = [neighbours("from", -1, job.after), neighbours("to", 1, job.feeds)].filter(Boolean).join(", ");
  const company = [op.machine, ...op.held].filter((each) => each !== station).map((each) => each.name);
  const step = [
    words(op.step),
    note(words([op.family, company.length && `${station.isMachine ? "with" : "at"} ${company.join(", ")}`].filter(Boolean).join(" · "))),
  ];
  const takes = [
    nameText(calendar.showLength(op.work)),
    op.pauses.length > 0 && note(nameText(counted(op.pauses.length, "pause"))),
    op.wait && note(["then wait ", nameText(calendar.showLength(op.wait))]),
  ];
  return row([
    cell(op.done ? "✓" : [`☐ ${number}`, op.started && note("running")], "mark"),
    ...timeCells(op),
    cell([nameLink(job.name, () => goTo(op)), shownText(job), note(words(route)), ...notesOf(op).map(note)], "job"),
    cell(step, "step"),
    cell(takes, "takes"),
    ...PAPER_COLUMNS.map(() => cell("", "on-paper")),
  ]);
}

/** A changeover or a down time. */
function idleRow(station, entry) {
  const stop = station.isMachine ? "Machine down" : "Not available";
  const text = "to" in entry ? `Change over from ${entry.from} to ${entry.to}` : stop;
  return row([cell("", "mark"), ...timeCells(entry), element("td", { colSpan: COLUMN_COUNT - 3 }, text)], "idle");
}

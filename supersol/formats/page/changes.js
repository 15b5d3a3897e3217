// What the last repair or replan changed, with what matters to customers first.

function showChanges(goToJob, goToOperation) {
  const at = (time, isEnd = true) => moment(calendar.show(time, isEnd));
  const job = (each) => [nameLink(each.name, () => goToJob(each)), shownText(each)];
  const step = (op) => [nameLink(op.job.name, () => goToOperation(op)), note(words(`${op.step} · ${op.machine.name}`))];
  const due = (each) => (each.due === null ? "–" : [moment(dateText(each, "due")), ...statusOf({ ...each, why: "" }).map(note)]);
  const shift = (old, now) => `${calendar.gapText(now, old)} ${now > old ? "later" : "earlier"}`;
  const slipped = (key) => {
    const changed = jobs.filter((each) => each[key] !== undefined && !each.done);
    return changed.sort((one, other) => other.promise - other[key] - (one.promise - one[key]));
  };
  const byStart = [...operations].sort((one, other) => one.start - other.start);
  const sections = [
    [
      "Committed dates that are broken",
      ["Job", "Was", "Now", "Change"],
      slipped("oldCommitted").map((each) => [job(each), at(each.oldCommitted), at(each.promise), shift(each.oldCommitted, each.promise)]),
    ],
    [
      "New orders",
      ["Job", "Starts", "Promise", "Due"],
      jobs.filter((each) => each.isNew).map((each) => [job(each), at(each.start, false), at(each.promise), due(each)]),
    ],
    [
      "Edited orders",
      ["Job", "Edit", "Promise", "Due"],
      jobs.filter((each) => each.edits).map((each) => [job(each), each.edits.join("; "), at(each.promise), due(each)]),
    ],
    ["Orders that are gone", ["Job"], changes.removed.map((text) => [nameText(text)])],
    [
      "Promises that changed",
      ["Job", "Was", "Now", "Change"],
      slipped("oldPromise").map((each) => [job(each), at(each.oldPromise), at(each.promise), shift(each.oldPromise, each.promise)]),
    ],
    [
      "Work that did not go as planned",
      ["Operation", "Start", "End", "What happened"],
      byStart
        .filter((op) => op.marks.length)
        .map((op) => [step(op), at(op.start, false), at(op.end), op.marks.map((kind) => MARKS[kind][1]).join("; ")]),
    ],
    [
      "Work that moves",
      ["Operation", "Was", "Now"],
      byStart
        .filter((op) => op.was)
        .map((op) => {
          const on = (machine) => op.was.machine !== op.machine && note(nameText(machine.name));
          return [step(op), [at(op.was.start, false), on(op.was.machine)], [at(op.start, false), on(op.machine)]];
        }),
    ],
  ];
  const made = sections
    .filter(([, , rows]) => rows.length)
    .map(([title, headings, rows]) => {
      const line = (make) => (parts) => row(parts.map((part, column) => make(part, column ? "" : "job")));
      const list = table([line(heading)(headings)], rows.map(line(cell)));
      return element("div", {}, element("h3", {}, `${title} (${rows.length.toLocaleString("en")})`), list);
    });
  filled(byId("change-lists"), made.length ? made : [element("p", {}, "Nothing has changed.")]);
}

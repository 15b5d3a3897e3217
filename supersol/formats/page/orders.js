// The table of orders, which can be searched, and sorts by any column.

const hasDueDates = jobs.some((job) => job.due !== null);
const collator = new Intl.Collator(undefined, { numeric: true });

/** `key` gives a job's value for sorting, or null. `minor` columns are left out where room is short. */
function orderColumns(goTo) {
  const minor = (title, field, isEnd) => ({
    title,
    className: "minor",
    key: (job) => job[field],
    content: (job) => [moment(calendar.show(job[field], isEnd))],
  });
  const date = (title, field, notes = () => []) =>
    jobs.some((job) => job[field] !== null) && {
      title,
      key: (job) => job[field],
      content: (job) => (job[field] === null ? ["–"] : [moment(dateText(job, field)), ...notes(job)]),
    };
  return [
    { title: "Job", className: "job", key: (job) => job.name, content: (job) => jobLabel(job, goTo) },
    {
      title: "Promise",
      key: (job) => job.promise,
      content: (job) => [moment(calendar.show(job.promise, true)), formerly(job.oldPromise)],
    },
    date("Committed", "committed", (job) => [
      formerly(job.oldCommitted, "alarm"),
      !job.done && job.promise > job.committed && alarm(job.end > job.committed ? "✗ broken" : "! at risk"),
    ]),
    date("Due", "due"),
    hasDueDates && { title: "Status", className: "status", key: (job) => job.margin, content: statusOf },
    jobs.some((job) => job.release) && minor("Released", "release", false),
    minor("Starts", "start", false),
    minor("Planned end", "end", true),
  ].filter(Boolean);
}

function jobLabel(job, goTo) {
  const news = job.isNew ? "+ new order" : job.edits && `✎ ${job.edits.join("; ")}`;
  return [nameLink(job.name, () => goTo(job)), shownText(job), news && note(news)];
}

function shownText({ show }) {
  return show.length > 0 && note(words(show.map(([, text]) => text).filter(Boolean).join(" · ")));
}

function formerly(time, className = "note") {
  return time !== undefined && element("div", { className }, "↻ was ", moment(calendar.show(time, true)));
}

function statusOf(job) {
  if (job.margin < 0) {
    const how = job.done ? "Done, late by" : job.end > job.due ? "Late by" : "May be late by";
    return [alarm(`✗ ${how} ${gapText(job, "due")}`), job.why && note(words(job.why))];
  }
  if (job.done) return ["✓ Done"];
  if (job.margin === null) return [];
  const spare = gapText(job, "due");
  if (job.dueAt % DAY === 0 && calendar.hasClock && !spare.includes("day")) return ["✓ On time, on the day"];
  return [parseFloat(spare) ? `✓ On time, ${spare} to spare` : "✓ Just on time"];
}

class Orders {
  constructor(goTo) {
    this.columns = orderColumns(goTo);
    this.sortedBy = hasDueDates ? "Status" : "Promise";
    this.direction = 1;
  }

  /** Blanks come last in both directions. By status, so does finished work. */
  compare(one, other) {
    const { key } = this.columns.find(({ title }) => title === this.sortedBy);
    const [first, second] = [key(one), key(other)];
    if (this.sortedBy === "Status" && one.done !== other.done) return one.done - other.done;
    if (first === null || second === null) return (first === null) - (second === null);
    return this.direction * (typeof first === "string" ? collator.compare(first, second) : first - second);
  }

  heading({ title, className }) {
    const sort = () => {
      this.direction = title === this.sortedBy ? -this.direction : 1;
      this.sortedBy = title;
      this.show();
      document.querySelector("#orders [aria-sort] button").focus();
    };
    const th = heading(link(title, sort), className);
    if (title === this.sortedBy) th.setAttribute("aria-sort", this.direction > 0 ? "ascending" : "descending");
    return th;
  }

  show(everything = false) {
    const found = everything ? null : jobsMatching(byId("order-search").value);
    const sorted = [...(found ?? jobs)].sort((one, other) => this.compare(one, other));
    const cells = (job) => this.columns.map(({ content, className }) => cell(content(job), className));
    const headings = row(this.columns.map((column) => this.heading(column)));
    filled(byId("order-table"), [table([headings], sorted.map((job) => row(cells(job))))]);
    byId("order-count").textContent = found ? `${found.length} of ${counted(jobs.length, "order")}` : "";
  }
}

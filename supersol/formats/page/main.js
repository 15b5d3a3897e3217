// Fills in the header, and connects the tabs and the controls.

const TABS = ["chart", "orders", "work", ...(changes ? ["changes"] : [])];
const chart = new Chart((op, entry) => {
  showDetails(chart, op, entry);
  // On a small screen, the chart and its panel fill what the header leaves when it scrolls away.
  if (op && shownTab === "chart") scrollTo(0, document.querySelector("header").offsetHeight);
});
const orders = new Orders(goToJob);
const scrolled = {};
let shownTab;

function showFacts() {
  const late = jobs.filter((job) => job.margin < 0).length;
  const dated = jobs.filter((job) => job.due !== null).length;
  const makespan = jobs.reduce((last, job) => Math.max(last, job.end), 0);
  const finish = (time) => (calendar.hasClock ? calendar.show(time, true) : calendar.showLength(time));
  const facts = [
    term("All done by", finish(view.horizon)),
    term("If nothing is late", finish(makespan)),
    dated && term("Due dates met", `${dated - late} of ${dated}`, late ? "alarm" : ""),
    term("Work", `${counted(jobs.length, "job")}, ${counted(operations.length, "operation")}`),
  ];
  filled(byId("facts"), facts.filter(Boolean).map((fact) => element("div", {}, ...fact)));
  byId("guarantee").textContent = view.guarantee;
  const exposed = operations.filter((op) => op.marks.includes("overrun_cut_short"));
  const warning = (op) =>
    `! ${op.title} is running, and ${op.machine.name} stops soon after. The plan does not cover its running into that stop.`;
  filled(byId("warnings"), exposed.map((op) => alarm(warning(op))));
}

function showLegend() {
  const some = (test) => operations.some(test);
  const used = {
    overrun: overruns,
    down: stations.some((station) => station.down.length),
    rest: view.rests.some((rests) => rests.length),
    night: view.nights.length,
    setup: stations.some((station) => station.setups.length),
    pause: some((op) => op.pauses.length),
    wait: some((op) => op.wait),
    uncovered: some((op) => signsOf(op).includes("!")),
    changed: some((op) => signsOf(op).includes("↻")),
    stopped: some((op) => op.marks.includes("paused")),
    corrected: some((op) => op.marks.includes("corrected")),
    new: jobs.some((job) => job.isNew),
    done: some((op) => op.done),
    due: hasDueDates,
  };
  for (const [key, isUsed] of Object.entries(used)) byId(`key-${key}`).hidden = !isUsed;
}

function goToOperation(op, byJob = chart.byJob) {
  visit("chart");
  chart.showRows(byJob);
  chart.goTo(op);
}

function nextOperation(job) {
  return job.operations.find((op) => !op.done) ?? job.operations.at(-1);
}

function goToJob(job) {
  goToOperation(nextOperation(job), true);
}

/** The tables are made when first needed, so that a large plan opens at once. */
function fillTab(name) {
  if (name === "orders" && !byId("order-table").firstChild) orders.show();
  if (name === "changes" && !byId("change-lists").firstChild) showChanges(goToJob, goToOperation);
  if (name === "work" && !byId("work-lists").firstChild) {
    fillWorkChoices();
    showWorkLists(goToOperation);
  }
}

/** The chart prints with everything else after it. Any other tab prints alone. */
function showTab(shown) {
  if (shownTab) scrolled[shownTab] = scrollY;
  shownTab = shown;
  fillTab(shown);
  for (const name of TABS) {
    byId(name).classList.toggle("shown", name === shown);
    byId(name).classList.toggle("printed", name === shown || shown === "chart");
    byId(`tab-${name}`).setAttribute("aria-selected", name === shown);
    byId(`tab-${name}`).tabIndex = name === shown ? 0 : -1;
  }
  document.body.dataset.tab = shown;
  scrollTo(0, scrolled[shown] ?? 0);
}

/** The address names the tab, so that the browser's Back and Reload keep it. */
function visit(name) {
  if (name === shownTab) return;
  showTab(name);
  location.hash = `/${name}`;
}

function followAddress() {
  const name = TABS.find((each) => location.hash === `#/${each}`) ?? "chart";
  if (name !== shownTab) showTab(name);
}

function connectTabs() {
  byId("tab-changes").hidden = !changes;
  history.scrollRestoration = "manual";
  addEventListener("hashchange", followAddress);
  TABS.forEach((name, at) => {
    byId(`tab-${name}`).onclick = () => visit(name);
    byId(`tab-${name}`).onkeydown = ({ key }) => {
      const step = { ArrowLeft: TABS.length - 1, ArrowRight: 1 }[key];
      if (!step) return;
      const next = TABS[(at + step) % TABS.length];
      visit(next);
      byId(`tab-${next}`).focus();
    };
  });
}

/** Typing brings the first match into view, and Enter steps through the matches. */
function connectSearch() {
  const box = byId("find");
  let [found, at] = [null, -1];
  box.oninput = () => {
    [found, at] = [jobsMatching(box.value), -1];
    chart.matches = found && new Set(found);
    chart.choose(null);
    if (found?.length) chart.reveal(nextOperation(found[0]));
    const advice = found?.length ? "; Enter goes there" : "";
    byId("found").textContent = found ? counted(found.length, "job") + advice : "";
  };
  box.onkeydown = ({ key, shiftKey }) => {
    if (key !== "Enter" || !found?.length) return;
    at = (shiftKey ? Math.max(at, 0) + found.length - 1 : at + 1) % found.length;
    chart.choose(nextOperation(found[at]));
    chart.reveal();
    byId("found").textContent = `${at + 1} of ${counted(found.length, "job")}`;
  };
  byId("order-search").oninput = () => orders.show();
}

function connectControls() {
  byId("by-machine").onclick = () => chart.showRows(false);
  byId("by-job").onclick = () => chart.showRows(true);
  byId("zoom-in").onclick = () => chart.zoomBy(ZOOM_STEP);
  byId("zoom-out").onclick = () => chart.zoomBy(1 / ZOOM_STEP);
  byId("zoom-fit").onclick = () => chart.zoomBy(0);
  byId("print").onclick = () => print();
  for (const id of ["work-machine", "work-from", "work-to"]) {
    byId(id).onchange = () => showWorkLists(goToOperation);
  }
}

/** From the chart the whole plan prints, whatever the other tabs have been narrowed to. */
function connectPrinting() {
  const showTables = (everything) => {
    if (shownTab !== "chart") return;
    TABS.forEach(fillTab);
    orders.show(everything);
    showWorkLists(goToOperation, everything);
    chart.drawForPrint();
  };
  addEventListener("beforeprint", () => showTables(true));
  addEventListener("afterprint", () => showTables(false));
}

showFacts();
showLegend();
connectTabs();
connectSearch();
connectControls();
connectPrinting();
followAddress();
chart.layOut();
chart.choose(null);

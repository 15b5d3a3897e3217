"""What `repair` or `replan` changed, as text: who moves where, and what that does to the dates."""

from collections.abc import Iterator
from typing import Any

from supersol.jobshop.plan import Plan
from supersol.jobshop.units import Time, plain, to_time
from supersol.report.audit_text import obstacle
from supersol.report.layout import Fact, Rows, Screen, fact_lines, table
from supersol.report.schedule_text import break_lines, operation_names
from supersol.report.shop_text import late_text, opening, repair_facts, slack_facts
from supersol.report.terminal import counted, printable

REPLAN_ADVICE = "`supersol replan PLAN --now TIME` on the new plan makes every break repairable."


def repair_text(plan: Plan, screen: Screen) -> str:
    return "\n".join(_Repair(plan, plan.stats["repair"]).lines(screen))


def replan_text(plan: Plan, screen: Screen) -> str:
    return "\n".join(_Replan(plan, _of_open_jobs(plan)).lines(screen))


def _of_open_jobs(plan: Plan) -> dict[str, Any]:
    """The replan's stats, without the dates and promises of the jobs that are finished."""
    stats, shop = dict(plan.stats["replan"]), plan.instance
    begun = [all(op.started is not None for op in job.operations) for job in shop.jobs]
    done = {job for job, end in enumerate(plan.finishes or ()) if begun[job] and end <= shop.now}
    for key in ("old_committed", "promises_changed", "paused"):
        stats[key] = [row for row in stats[key] if row[0] not in done]
    stats["newly_late"] = [job for job in stats["newly_late"] if job not in done]
    return stats


class _Change:
    """What both commands say. `stats` is the plan's `stats["repair"]` or `stats["replan"]`."""

    def __init__(self, plan: Plan, stats: dict[str, Any]) -> None:
        self.plan, self.stats = plan, stats
        self.shop, self.calendar = plan.instance, plan.instance.calendar
        self.jobs = list(map(printable, self.shop.job_labels))
        self.names = operation_names(self.shop)
        self.due_headings = ["due", ""] * self.shop.has_due_dates

    def end(self, time: Time) -> str:
        return self.calendar.show(time, end=True)

    def operation_cells(self, job: int, index: int) -> tuple[str, str]:
        return self.names[job, index], printable(self.plan.option((job, index)).machine)

    def due_cells(self, job: int, promise: Time) -> list[str]:
        """The due date, and how late the promise is."""
        if (due := self.shop.jobs[job].due) is None:
            return [""] * len(self.due_headings)
        late = f"{late_text(self.shop, job, due, promise)} late" if promise > due else ""
        return [self.shop.show_due(self.shop.jobs[job]), late]

    def promise_facts(self) -> Iterator[Fact]:
        changes = self.stats["promises_changed"]
        later = sum(new > old for _, old, new in changes)
        text = f"{counted(later, 'job')} later" if later else "all kept"
        yield "promises", text + f"; {len(changes) - later:,} earlier" * (len(changes) > later)
        if (tardiness := self.plan.tardiness) is not None:
            was = to_time(self.stats.get("old_tardiness", 0))
            text = plain(tardiness) + (
                ", as before" if tardiness == was else f", from {plain(was)}"
            )
            if newly_late := len(self.stats["newly_late"]):
                text += f"; {counted(newly_late, 'more job')} may be late"
            yield "tardiness", text

    def promise_lines(self, most: int) -> list[str]:
        """The promises that slip most come first."""
        rows = [["job", "old promise", "new promise", *self.due_headings]]
        for job, old, new in sorted(
            self.stats["promises_changed"], key=lambda row: row[1] - row[2]
        ):
            rows.append(
                [self.jobs[job], self.end(old), self.end(new), *self.due_cells(job, to_time(new))]
            )
        return table("Promises that change", rows, most)


class _Repair(_Change):
    def lines(self, screen: Screen) -> list[str]:
        plan, stats = self.plan, self.stats
        role = "overruns" if plan.settings.break_kind == "overrun" else "late"
        late = " and ".join(self.names[job, index] for job, index in stats["late"])
        by = " and ".join(dict.fromkeys(map(self.calendar.show_length, stats["by_each"])))
        facts = [(role, f"{late}, by {by}")]
        if plan.starts is None:
            return [*opening(plan), "", *fact_lines(facts), "", *self._no_repair()]
        facts += [self._moved_fact(), *self._time_facts(), *self.promise_facts()]
        facts.append(("next breaks", repair_facts(plan)[0][1]))
        rows = [["operation", "machine", "old start", "new start", "new end", ""]]
        for job, index, old, new in stats["moves"]:
            span = self.calendar.show_span(new, plan.end_of((job, index), to_time(new)))
            mark = role if [job, index] in stats["late"] else ""
            rows.append([*self.operation_cells(job, index), self.calendar.show(old), *span, mark])
        lines = [*opening(plan), "", *fact_lines(facts), *table("Moves", rows, len(rows))]
        lines += self.promise_lines(screen.lines // 4)
        lines += break_lines("Unrepairable from now on", plan.unrepairable, self.names, screen)
        return lines + ["", REPLAN_ADVICE] * bool(plan.unrepairable or plan.undecided)

    def _no_repair(self) -> list[str]:
        if (in_the_way := obstacle(self.plan)) != "the repair set":
            return [
                f"No repair was found: {in_the_way} is in the way.",
                "`supersol replan PLAN --now TIME --progress TABLE` lets it pause and resume.",
            ]
        verdict = {
            "infeasible": "There is no repair: operations outside the repair set are in the way.",
            "unknown": "The search reached its limit with no repair that keeps to the repair set.",
        }
        advice = "`supersol audit --repair-jobs all --repair-machines all -o PLAN` frees them all."
        return [verdict[self.plan.status], advice]

    def _moved_fact(self) -> Fact:
        stats = self.stats
        verdict = "within" if stats["within_b"] else "more than"
        text = f"{stats['others_moved']}, {verdict} b = {self.plan.settings.b}"
        if not stats["fewest_proved"]:
            text += f"; not proved the fewest, which is at least {stats['at_least']}"
        elif not stats["within_b"]:
            text += "; no repair" + " within the horizon" * stats["within_horizon"] + " moves fewer"
        return "others moved", text

    def _time_facts(self) -> list[Fact]:
        stats, end = self.stats, self.plan.makespan or 0
        was, horizon = to_time(stats["old_makespan"]), to_time(stats["old_horizon"])
        new, old, limit = map(self.end, (end, was, horizon))
        makespan = new + (", as before" if end == was else f", up from {old}")
        if not stats["earliest_proved"]:
            makespan += "; not proved the earliest for these moves"
        if stats["within_horizon"]:
            return [("makespan", makespan), ("horizon", f"{limit}, kept")]
        cause = (
            "no repair keeps it" if stats["horizon_proved"] else "no repair was found to keep it"
        )
        passed = f"{limit}, passed by {self.calendar.show_length(end - horizon)}: {cause}"
        return [("makespan", makespan), ("horizon", f"{passed}; the new plan's is {new}")]


class _Replan(_Change):
    def __init__(self, plan: Plan, stats: dict[str, Any]) -> None:
        super().__init__(plan, stats)
        self.starts, self.ends = plan.starts or [], plan.ends or []
        self.finishes, self.promises = plan.finishes or [], plan.promises or []
        self.committed = plan.committed or []

    def lines(self, screen: Screen) -> list[str]:
        """The dates that broke or are at risk, and then all else that changed."""
        lines, some = opening(self.plan), screen.lines // 4
        lines += table("Dates that broke", self._broken_rows(), screen.lines)
        at_risk = "Dates at risk: met as planned, but not after every delay"
        lines += table(at_risk, self._risk_rows(), some)
        if hints := list(self._hints()):
            lines += ["", *hints]
        lines += ["", *fact_lines(self._facts())]
        lines += table("Paused by a down time", self._paused_rows(), screen.lines)
        lines += table("New jobs", self._added_rows(), some)
        lines += table("Different in the orders", self._edit_rows(), some)
        lines += self.promise_lines(some)
        return lines + table("Moves", self._move_rows(), max(screen.lines - len(lines) - 4, 10))

    def _facts(self) -> Iterator[Fact]:
        plan, stats = self.plan, self.stats
        yield "now", self.calendar.show(stats["now"])
        counts = {"broke": len(stats["old_committed"]), "at risk": len(stats["at_risk"])}
        dates = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
        yield "dates", dates or "all kept"
        if stats["removed"] or stats["edited"]:
            orders = (f"{len(stats[key]):,} {key}" for key in ("added", "removed", "edited"))
            yield "orders", ", ".join(orders)
        changed = f"{stats['changed']:,} of {counted(stats['waiting'], 'waiting operation')}"
        if (by_waiting := stats["keeping_orders"]["changed"]) > stats["changed"]:
            changed += f"; keeping every sequence would change {by_waiting:,}"
        if others := len(stats["reassigned"]):
            changed += f"; {others:,} with another person or tool"
        yield "changed", changed
        horizon, was = plan.horizon or 0, to_time(stats["old_horizon"])
        change = f"{'up' if horizon > was else 'down'} from {self.end(was)}"
        best = "; proved the best" * (plan.status == "optimal" and plan.tardiness is None)
        yield "horizon", f"{self.end(horizon)}, {'as before' if horizon == was else change}{best}"
        yield from self.promise_facts()
        yield repair_facts(plan)[0]
        if "slack" in plan.stats:
            yield from slack_facts(plan)

    def _hints(self) -> Iterator[str]:
        def names(jobs: list[int]) -> str:
            shown = ", ".join(self.jobs[job] for job in jobs[:5])
            return shown + f" and {len(jobs) - 5:,} more" * (len(jobs) > 5)

        if kept := self.stats["optimise_keeps"]:
            yield f"--optimise would keep the date of {names(kept)}, perhaps at others' expense."
        if repair := self.stats["repair_keeps"]:
            late = f"--late {self.jobs[repair['late'][0]]}:{repair['late'][1]} --by {repair['by']}"
            yield f"`supersol repair {late}` would keep the date of {names(repair['jobs'])},"
            yield "but some later delays might then have no repair. It takes the old plan."

    def _date_cells(self, job: int, date: Time) -> tuple[str, str, str]:
        """The job, the date and its end. A due date is shown as given, even on a day off."""
        entry = self.shop.jobs[job]
        shown = self.shop.show_due(entry) if date == entry.due else self.end(date)
        return self.jobs[job], shown, self.end(self.finishes[job])

    def _broken_rows(self) -> Rows:
        """The latest first."""
        rows = [["job", "committed", "now ends", "late by", "new date"]]
        dates = [(job, to_time(date)) for job, date in self.stats["old_committed"]]
        for job, date in sorted(dates, key=lambda pair: pair[1] - self.finishes[pair[0]]):
            late = late_text(self.shop, job, date, self.finishes[job])
            rows.append([*self._date_cells(job, date), late, self.end(self.committed[job])])
        return rows

    def _risk_rows(self) -> Rows:
        """The soonest first."""
        rows = [["job", "committed", "now ends", "promise", "at worst late by"]]
        for job in sorted(self.stats["at_risk"], key=self.committed.__getitem__):
            date, promise = self.committed[job], self.promises[job]
            late = late_text(self.shop, job, date, promise)
            rows.append([*self._date_cells(job, date), self.end(promise), late])
        return rows

    def _paused_rows(self) -> Rows:
        rows = [["operation", "machine", "start", "new end"]]
        for job, index in self.stats["paused"]:
            span = self.calendar.show_span(self.starts[job][index], self.ends[job][index])
            rows.append([*self.operation_cells(job, index), *span])
        return rows

    def _added_rows(self) -> Rows:
        rows = [["job", "start", "promise", *self.due_headings]]
        for job in self.stats["added"]:
            start, promise = (
                self.calendar.show(min(self.starts[job], default=0)),
                self.promises[job],
            )
            rows.append([self.jobs[job], start, self.end(promise), *self.due_cells(job, promise)])
        return rows

    def _edit_rows(self) -> Rows:
        gone = "is no longer listed: cancelled or finished"
        edits = [[self.jobs[job], printable(text)] for job, text in self.stats["edits"]]
        removed = [[printable(name), gone] for name in self.stats["removed"]]
        return [["job", "difference"], *edits, *removed]

    def _move_rows(self) -> Rows:
        rows = [["operation", "machine", "old start", "new start", "new end"]]
        for job, index, old, new, old_machine, machine in self.stats["moves"]:
            on = printable(machine) + f" (was {printable(old_machine)})" * (machine != old_machine)
            was, span = self.calendar.show(old), self.calendar.show_span(new, self.ends[job][index])
            if machine != old_machine or span[0] != was:  # A move by mere seconds is not shown.
                rows.append([self.names[job, index], on, was, *span])
        return rows

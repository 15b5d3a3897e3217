"""Work in progress in a routing: a status, what is done or remains, the machine and the start."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import chain, pairwise

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, Remedy
from supersol.formats.options import ReadOptions
from supersol.formats.roles import is_word, words_of
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import filled_columns
from supersol.formats.tables.orders import Rows
from supersol.formats.tables.routes import Routes
from supersol.formats.tables.sheet import Cell, Line, is_date, is_ticked, spelt
from supersol.formats.tables.table import Column, Table, mark_used
from supersol.formats.values import is_nothing, listed, shown
from supersol.jobshop.calendar import Calendar, clock_text
from supersol.jobshop.instance import JobShop, Label, Operation
from supersol.jobshop.order_book import StepProgress
from supersol.jobshop.units import MAX_DECIMALS, Time, length_parts, to_time

_AMOUNTS = ("done", "remaining")
_ACTUAL_TIMES = ("actual-start", "actual-end")
_ROLES = (*_AMOUNTS, "on-machine", *_ACTUAL_TIMES)


class Statuses:
    """What the words in the status columns of a routing and of its sheets of orders mean."""

    def __init__(self, tables: list[Table], options: ReadOptions) -> None:
        self._given = {words_of(word): state for word, state in options.statuses}
        self._columns = {t: [c for c in t.with_role("status") if not c.is_blank] for t in tables}
        self._states: dict[Cell, str] = {}
        for column in chain(*self._columns.values()):
            self._learn(column)
        self.found = any(self._columns.values())

    def of(self, rows: Rows) -> set[str]:
        cells = (
            column.value(row) for table, row in rows for column in self._columns.get(table, ())
        )
        return {self._states[cell] for cell in cells if cell in self._states}

    def _learn(self, column: Column) -> None:
        column.used, unknown = True, []
        for cell in column.filled:
            meant = (state for state, words in known.STATES.items() if is_word(cell, words))
            if state := self._given.get(words_of(str(cell))) or next(meant, None):
                self._states[cell] = state
            else:
                unknown.append(cell)
        held = [cell for cell in unknown if is_word(cell, known.ON_HOLD)]
        # Where a job's steps differ, a word that is not known may well mean that a step is done.
        if doubtful := held or (
            unknown if unknown and not column.table.is_job_wide(column) else []
        ):
            flags = ",".join(f"{str(cell).strip()}=open" for cell in doubtful[:12])
            raise Refusal(
                f"{column.cited(column.distinct[doubtful[0]])} gives work that is "
                f"{listed(doubtful)}, and may not need planning",
                Remedy("statuses", flags, "(a word may be open, running, finished or cancelled)"),
                column.ignoring("to plan every step"),
            )
        if unknown:
            column.table.warn(
                f"work that is {listed(unknown)} is taken as not begun; if that is wrong, "
                "add a flag such as --statuses WORD=finished"
            )


class WorkDone:
    """Reads how far each step has come. Make it before the clock, which needs `timed`."""

    def __init__(self, table: Table, statuses: Statuses, has_quantity: bool, fresh: bool) -> None:
        """`fresh` says that this is a later export, whose actual times all count."""
        self._table, self._statuses = table, statuses
        columns = self._columns = filled_columns(table, _ROLES)
        blank = [column for column in table.with_role(*_ROLES) if column.is_blank]
        counted = statuses.found or bool(columns.keys() & _AMOUNTS)
        for column in table.with_role("start", "end") if counted else ():
            if column.is_given and (role := f"actual-{column.role}") not in columns:
                columns.setdefault(role, column).give_role(role)
        if not (counted or fresh or any(column.has_gaps for column in columns.values())):
            # With actual times on every row, this is a record of past work to be planned anew.
            while columns:
                columns.popitem()[1].give_role(None)
        mark_used(*columns.values(), *blank)
        self.found = statuses.found or bool(columns or blank)
        self._kinds = {
            r: _kind_of_amount(columns[r], has_quantity) for r in _AMOUNTS if r in columns
        }
        if self._kinds.get("done") == "date":
            columns.setdefault("actual-end", columns.pop("done")).give_role("actual-end")
        lengths = [role for role, kind in self._kinds.items() if kind == "time"]
        self.timed = [columns[role] for role in (*lengths, *_ACTUAL_TIMES) if role in columns]
        """The columns that hold times."""

    def nothing_left(self) -> Refusal:
        columns = [*self._table.with_role("status"), *self._columns.values()]
        remedies = (column.ignoring("to plan them again") for column in columns)
        return Refusal(f"{self._table.source}: every step is finished", *remedies)

    def check_start(self, clock: Clock, options: ReadOptions) -> None:
        """By default time 0 is the first release, which says nothing of when the export is from."""
        days = [each.at.date() for c in self.timed for each in clock.moments.get(c, {}).values()]
        if days and not (options.start or options.base):
            morning = clock_text(datetime.combine(max(days) + timedelta(1), time()))
            raise Refusal(
                f"{self._table.source}: work has begun, so the plan needs the time it starts from",
                Remedy("start", morning, "if the export was taken then"),
            )

    def progress(
        self,
        rows: Rows,
        op: Operation,
        whole_job_running: bool,
        work_on: Callable[[Label], tuple[Time, Time | None]],
        shop: JobShop,
        clock: Clock,
    ) -> StepProgress | None:
        """`rows` are the step's row and its order's rows.

        `work_on` gives the step's time on a machine without the set-up, and its number of pieces.
        """
        table, row = rows[0]
        given = {role: c for role, c in self._columns.items() if not is_nothing(c.value(row))}
        states = self._statuses.of(rows)
        if not given and not states - {"open"}:
            return None
        start, end = (clock.moment(given[r], row) if r in given else None for r in _ACTUAL_TIMES)
        durations = dict(shop.options_of(op))
        machine = _machine_of(op, list(durations), given.get("on-machine"), row)
        duration = op.duration if machine is None else durations[machine]
        left = None
        if amount := given.get("remaining") or given.get("done"):
            work, pieces = work_on(op.machine if machine is None else machine)
            left = self._left(amount, row, duration, work, pieces, clock)
        if "finished" in states or end is not None or left == 0:
            return StepProgress(True, 0, machine, start, end, table.place(row))
        running = "running" in states and not whole_job_running
        running = running or start is not None or "on-machine" in given
        if left is None and not running:
            return None
        if left is None:
            left = max(0, duration - (0 if start is None else _worked(shop, machine, start)))
            if duration and not left:
                clock.warn_once(
                    "overdue",
                    f"{table.place(row)}: going by their starts, this step and any like it should "
                    "have ended, so they are given no more time",
                )
        return StepProgress(False, left, machine, start, None, table.place(row), running)

    def _left(
        self, column: Column, row: Line, full: Time, work: Time, lot: Time | None, clock: Clock
    ) -> Time | None:
        """The time left, or None if no work is reported. Work that has begun needs no set-up."""
        is_done = column is self._columns.get("done")
        kind, what = self._kinds["done" if is_done else "remaining"], column.cited(row)
        if kind == "tick":
            return 0 if is_ticked(column.cell(row)) == is_done else None
        if kind == "time":
            length = clock.length(column, row)
            if is_done:
                # A step that has used up its time is not finished until its status says so.
                return to_time(full - length) if 0 < length < full else None
            return None if length == full else length
        whole: Time
        if kind == "percent":
            amount, whole = self._table.number_of(str(column.value(row)).strip("% "), what), 100
        else:
            amount, whole = column.amount(row), (lot or 0) if kind == "pieces" else 1
        if kind == "share" and amount > 1:
            raise InputError(
                f"{what} is {amount}, but there is no quantity; put a unit or % in the heading"
            )
        rest = max(0, whole - amount) if is_done else amount
        if rest == whole or not whole:
            return None if is_done or rest else 0
        return to_time(round(Decimal(work) * rest / whole, MAX_DECIMALS))


def _kind_of_amount(column: Column, has_quantity: bool) -> str:
    """Whether what is done or remains is a share, a time or pieces, or only a tick or a date."""
    cells = [*map(str, column.filled)]
    if any("%" in text for text in (column.heading, *cells)) or column.says(known.SHARE_WORDS):
        return "percent"
    if any(map(is_date, column.distinct)):
        return "date"
    if not any(re.search(r"\d", text) for text in cells):
        return "tick"
    if (
        column.meaning.unit
        or column.says(*known.TIME_WORDS.split())
        or any(map(length_parts, cells))
    ):
        return "time"
    return "pieces" if has_quantity else "share"


def _machine_of(op: Operation, machines: list[Label], on: Column | None, row: Line) -> Label | None:
    """The machine that the step is on, if it has only one or the column `on` names one."""
    if len(machines) == 1 or not on:
        return machines[0] if len(machines) == 1 else None
    label = on.label(row, "machine")
    if label not in machines and label != op.machine:
        cause = f"which is not one of its machines: {listed(machines)}"
        raise on.table.error(row, f"the step is on {shown(label)}, {cause}")
    return label if label in machines else None


def _worked(shop: JobShop, machine: Label | None, start: Time) -> Time:
    """The machine's working time from a start until the shop's now."""
    calendar = shop.calendar
    if not calendar.on_clock or start >= shop.now:
        return max(0, shop.now - start)
    own = shop.details[machine].shifts if machine in shop.details else ()
    if own == "always":
        return shop.now - start
    shifts = [shift for shift in own or calendar.shifts if not isinstance(shift, str)]
    hours = Calendar(calendar.unit, calendar.clock(start), shifts, calendar.holidays)
    return hours.time_at(calendar.clock(shop.now))


def check_counts(routes: Routes, quantity: Column) -> None:
    """Refuse a column, under whichever heading, that counts pieces as work in progress does.

    Its numbers lie between none and all, and along each job they only fall, or only rise.
    """
    for column in quantity.table.columns:
        if not column.is_unknown or column.used or column.says(known.HARMLESS):
            continue
        if not all(map(str.isdecimal, column.spellings | quantity.spellings)) or quantity.has_gaps:
            continue
        jobs = [
            [(int(spelt(column.cell(row) or 0)), int(spelt(quantity.cell(row)))) for row, *_ in job]
            for job in routes.jobs.values()
        ]
        changes = {b[0] - a[0] for job in jobs for a, b in pairwise(job)}
        counts = [pair for job in jobs for pair in job]
        bounded = any(n in (0, lot) for n, lot in counts)
        follows = changes - {0} and changes not in ({1}, {10})
        follows = follows and (max(changes) <= 0 or min(changes) >= 0)
        part = column.says(known.QUANTITY_WORDS) and any(0 < n < lot for n, lot in counts)
        if all(n <= lot for n, lot in counts) and ((bounded and follows) or part):
            remedies = [
                column.read_as("done", "if so many pieces are done"),
                column.read_as("remaining", "if so many are still to be made"),
            ]
            raise Refusal(
                f"{column.cited()} looks like work in progress",
                *(reversed(remedies) if max(changes, default=0) > 0 else remedies),
                column.ignoring(),
            )

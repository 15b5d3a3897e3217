"""Work in progress in a routing: a status, what is done or remains, the machine and the start."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import pairwise

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, Remedy, ignoring, read_as
from supersol.formats.options import ReadOptions
from supersol.formats.roles import Meaning, has_word, words_of
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import filled_column, goes_with
from supersol.formats.tables.dates import is_date
from supersol.formats.tables.orders import Rows, number_in
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.shifts import filled_cells, is_ticked
from supersol.formats.tables.steps import Routes
from supersol.formats.tables.table import Table, spelt, unmerged
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.calendar import Calendar, clock_text
from supersol.jobshop.instance import JobShop, Label, Operation
from supersol.jobshop.order_book import StepProgress
from supersol.jobshop.units import MAX_DECIMALS, Time, length_parts, to_time

_ROLES = ("done", "remaining", "on-machine", "actual-start", "actual-end")


class Statuses:
    """What the words in the status columns of a routing and of its sheets of orders mean."""

    def __init__(self, tables: list[Table], options: ReadOptions) -> None:
        self._given = {words_of(word): state for word, state in options.statuses}
        self._columns = {
            table: [at for at in table.roles.get("status", []) if not table.is_blank(at)]
            for table in tables
        }
        self._states: dict[Cell, str] = {}
        for table, columns in self._columns.items():
            table.used.update(columns)
            for column in columns:
                self._learn(table, column)
        self.found = any(self._columns.values())

    def of(self, rows: Rows) -> set[str]:
        cells = (unmerged(row.at(at)) for table, row in rows for at in self._columns.get(table, ()))
        return {self._states[cell] for cell in cells if cell in self._states}

    def _learn(self, table: Table, column: int) -> None:
        unknown = []
        for cell in filled_cells(table, column):
            words = words_of(str(cell))
            meant = (state for state, each in known.STATES.items() if re.fullmatch(each, words))
            if state := self._given.get(words) or next(meant, None):
                self._states[cell] = state
            else:
                unknown.append(cell)
        heading = table.heading(column)
        held = [cell for cell in unknown if re.fullmatch(known.ON_HOLD, words_of(str(cell)))]
        # Where a job's steps differ, a word that is not known may well mean that a step is done.
        jobs = [at for at in table.roles["job"] if at in table.used]
        if doubtful := held or (unknown if not goes_with(table, column, jobs) else []):
            first = table.distinct(column)[doubtful[0]]
            flags = ",".join(f"{str(cell).strip()}=open" for cell in doubtful[:12])
            raise Refusal(
                f"{table.place(first)}: {shown(heading)} gives work that is {listed(doubtful)}, "
                "and may not need planning",
                Remedy("statuses", flags, "(a word may be open, running, finished or cancelled)"),
                ignoring(heading, "to plan every step"),
            )
        if unknown:
            warn(
                f"{table.source}: work that is {listed(unknown)} is taken as not begun; if that "
                "is wrong, add a flag such as --statuses WORD=finished"
            )


class WorkDone:
    """Reads how far each step has come. It must be made before the clock, which it tells of its
    columns of times."""

    def __init__(self, table: Table, statuses: Statuses, has_quantity: bool, fresh: bool) -> None:
        """`fresh` says that this is a later export, whose actual times all count."""
        self._table, self._statuses, self._has_quantity = table, statuses, has_quantity
        columns = {role: at for role in _ROLES if (at := filled_column(table, role)) is not None}
        blank = [at for role in _ROLES for at in table.roles.get(role, []) if table.is_blank(at)]
        counted = statuses.found or bool(columns.keys() & _ROLES[:2])
        for role in ("start", "end") if counted else ():
            for at in table.roles.get(role, []):
                if f"actual-{role}" not in columns and table.meanings[at].rank < 0:
                    table.give_role(columns.setdefault(f"actual-{role}", at), f"actual-{role}")
        if not (counted or fresh) and all(
            row.at(at) is not None for at in columns.values() for row in table.rows
        ):
            # With actual times on every row, this is a record of past work to be planned anew.
            for at in columns.values():
                table.give_role(at, None)
            columns = {}
        self._columns = columns
        table.used.update(columns.values(), blank)
        self.found = statuses.found or bool(columns or blank)
        self._kinds = {role: self._kind(columns[role]) for role in _ROLES[:2] if role in columns}
        if self._kinds.get("done") == "date":
            del self._kinds["done"]
            table.give_role(columns.setdefault("actual-end", columns.pop("done")), "actual-end")

    @property
    def timed(self) -> list[int]:
        roles = [role for role, kind in self._kinds.items() if kind == "time"]
        return [self._columns[role] for role in (*roles, *_ROLES[3:]) if role in self._columns]

    def _kind(self, column: int) -> str:
        """Whether an amount is a share, a time or pieces, or only a tick or a date."""
        table = self._table
        cells, heading = [*map(str, filled_cells(table, column))], table.heading(column)
        if any("%" in text for text in (heading, *cells)) or has_word(heading, known.SHARE_WORDS):
            return "percent"
        if any(map(is_date, table.distinct(column))):
            return "date"
        if not any(re.search(r"\d", text) for text in cells):
            return "tick"
        timed = table.meanings[column].unit or has_word(heading, known.TIME_WORDS.replace(" ", "|"))
        if timed or any(map(length_parts, cells)):
            return "time"
        return "pieces" if self._has_quantity else "share"

    def nothing_left(self) -> Refusal:
        table = self._table
        columns = [*table.roles.get("status", []), *self._columns.values()]
        remedies = (ignoring(table.heading(at), "to plan them again") for at in columns)
        return Refusal(f"{table.source}: every step is finished", *remedies)

    def check_start(self, clock: Clock, options: ReadOptions) -> None:
        """By default time 0 is the first release, which says nothing of when the export is from."""
        days = [
            moment.at.date()
            for at in self.timed
            for moment in clock.dates_in(self._table, at).values()
        ]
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
        """`rows` are the step's row and its order's. `work_on` gives the time without the set-up,
        and the pieces."""
        table, row = rows[0]
        given = {
            role: at for role, at in self._columns.items() if not is_nothing(unmerged(row.at(at)))
        }
        states = self._statuses.of(rows)
        if not given and not states - {"open"}:
            return None
        start, end = (
            clock.moment(table, row, given[role]) if role in given else None for role in _ROLES[3:]
        )
        machine = self._machine(row, given, op, shop)
        duration = dict(shop.options_of(op)).get(machine, op.duration) if machine else op.duration
        left = self._left(row, given, duration, *work_on(machine or op.machine), clock)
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

    def _machine(
        self, row: Line, given: dict[str, int], op: Operation, shop: JobShop
    ) -> Label | None:
        machines = list(dict(shop.options_of(op)))
        if len(machines) == 1 or "on-machine" not in given:
            return machines[0] if len(machines) == 1 else None
        label = self._table.label(row, given["on-machine"], "machine")
        if label not in machines and label != op.machine:
            raise InputError(
                f"{self._table.place(row)}: the step is on {shown(label)}, which is not one of its "
                f"machines: {listed(machines)}"
            )
        return label if label in machines else None

    def _left(
        self,
        row: Line,
        given: dict[str, int],
        full: Time,
        work: Time,
        lot: Time | None,
        clock: Clock,
    ) -> Time | None:
        """The time left, or None if no work is reported. Work that has begun needs no set-up."""
        role = next((role for role in ("remaining", "done") if role in given), None)
        if role is None:
            return None
        table, column, kind = self._table, given[role], self._kinds[role]
        if kind == "tick":
            return 0 if is_ticked(row.at(column)) == (role == "done") else None
        if kind == "time":
            length = clock.length(table, row, column)
            if role == "done":
                # A step that has used up its time is not finished until its status says so.
                return None if not 0 < length < full else to_time(full - length)
            return None if length == full else length
        what = f"{table.place(row)}: {shown(table.heading(column))}"
        whole: Time
        if kind == "percent":
            amount, whole = table.number_of(str(unmerged(row.at(column))).strip("% "), what), 100
        else:
            amount, whole = number_in(table, row, column), (lot or 0) if kind == "pieces" else 1
        if kind == "share" and amount > 1:
            raise InputError(
                f"{what} is {amount}, but there is no quantity; put a unit or % in the heading"
            )
        rest = amount if role == "remaining" else max(0, whole - amount)
        if rest == whole or not whole:
            return 0 if role == "remaining" and not rest else None
        return to_time(round(Decimal(work) * rest / whole, MAX_DECIMALS))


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


def check_counts(table: Table, routes: Routes, quantity: int) -> None:
    """Refuse a column, under whichever heading, that counts pieces as work in progress does.

    Its numbers lie between none and all, and along each job they only fall, or only rise.
    """
    for column, meaning in enumerate(table.meanings):
        heading = table.heading(column)
        if meaning != Meaning() or column in table.used or has_word(heading, known.HARMLESS):
            continue
        cells = [spelt(cell) for at in (column, quantity) for cell in table.distinct(at)]
        if not all(map(str.isdecimal, cells)) or any(
            row.at(quantity) is None for row in table.rows
        ):
            continue
        jobs = [
            [
                (int(spelt(rows[0].at(column) or 0)), int(spelt(rows[0].at(quantity))))
                for rows in route
            ]
            for route in routes.jobs.values()
        ]
        changes = {b[0] - a[0] for job in jobs for a, b in pairwise(job)}
        counts = [pair for job in jobs for pair in job]
        bounded = any(n in (0, lot) for n, lot in counts)
        follows = changes - {0} and changes not in ({1}, {10})
        follows = follows and (max(changes) <= 0 or min(changes) >= 0)
        part = has_word(heading, known.QUANTITY_WORDS) and any(0 < n < lot for n, lot in counts)
        if all(n <= lot for n, lot in counts) and ((bounded and follows) or part):
            remedies = [
                read_as("done", heading, "if so many pieces are done"),
                read_as("remaining", heading, "if so many are still to be made"),
            ]
            raise Refusal(
                f"{table.place(table.header)}: {shown(heading)} looks like work in progress",
                *(reversed(remedies) if max(changes, default=0) > 0 else remedies),
                ignoring(heading),
            )

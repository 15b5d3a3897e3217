"""An operation from its rows: its machines, and how long it takes on each."""

from decimal import Decimal

from supersol.errors import InputError
from supersol.formats.roles import GUESSED
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import column_for, filled_column, two_columns
from supersol.formats.tables.headings import column_flag
from supersol.formats.tables.lists import times_in
from supersol.formats.tables.orders import number_in
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.steps import Routes
from supersol.formats.tables.table import Table, unmerged
from supersol.formats.values import is_nothing, shown, warn
from supersol.jobshop.instance import Label, Operation, Option
from supersol.jobshop.settings import Share
from supersol.jobshop.units import Time, to_time

Machines = dict[int, dict[Cell, list[Label]]]
"""For each column of machines, those in each of its cells."""
Quantity = Time | None
"""The job's, for the rows that give none of their own."""


def work_columns(table: Table) -> dict[str, int]:
    """The columns of an operation's times, by role."""
    roles = ("duration", "piece-time", "setup", "delay")
    columns = {role: c for role in roles if (c := filled_column(table, role)) is not None}
    if "piece-time" in columns and "duration" in columns:
        # What the user names, or else a time per piece, beats a heading that may mean anything.
        ranks = {role: table.meanings[columns[role]].rank for role in roles[:2]}
        if ranks["duration"] == GUESSED or min(ranks.values()) < 0 <= max(ranks.values()):
            table.give_role(columns.pop(max(ranks, key=ranks.__getitem__)), None)
    if not columns.keys() & roles[:2]:
        spans = {"start", "end"} <= table.roles.keys()
        wanted = ("start", "end") if spans else [r for r in roles[:2] if r in table.roles][:1]
        columns |= {role: c for role in wanted if (c := column_for(table, role)) is not None}
    if "duration" in columns and table.meanings[columns["duration"]].rank == GUESSED:
        if not table.meanings[columns["duration"]].unit:
            warn(f"{table.source}: {shown(table.heading(columns['duration']))} is taken for a time")
    return columns


class OperationReader:
    def __init__(
        self,
        table: Table,
        columns: dict[str, int],
        routes: Routes,
        machines: Machines,
        setups: dict[Label, Time],
        clock: Clock,
    ) -> None:
        self._table, self._columns, self._routes = table, columns, routes
        self._machines, self._setups, self._clock = machines, setups, clock
        self._machine = next(iter(machines))
        self._quantity = filled_column(table, "quantity") if "piece-time" in columns else None
        self._jobs = table.roles["job"]
        if "end" in columns and "setup" in columns:
            table.used.add(columns["setup"])
            warn(f"{table.source}: the set-up is taken to lie between the start and the end")
        if setups and "setup" in columns:
            warn(f"{table.source}: a machine's set-up time is used only where a step gives none")

    def operation(self, rows: list[Line], job: Label, quantity: Quantity) -> Operation:
        table, (_, step, names) = self._table, self._routes
        options: dict[Label, Option] = {}
        for row in rows:
            for option in self._options(row, quantity):
                if options.setdefault(option.machine, option) is not option:
                    raise self._repeated(rows, row, job, option.machine)
        if len(rows) > 1:
            self._check_one_job(rows)
        name = None if names is None else table.label(rows[0], names, "operation")
        called = None if step is None or table.exported else table.label(rows[0], step, "step")
        first, *others = options.values()
        return Operation(
            *first,
            name=None if name is None else str(name),
            delay=self._delay(rows, options) if "delay" in self._columns else None,
            options=(first, *others) if others else (),
            step=None if called is None else str(called),
        )

    def _options(self, row: Line, quantity: Quantity) -> list[Option]:
        machines: list[Label] = []
        for column, cells in self._machines.items():
            machines += [each for each in cells[unmerged(row.at(column))] if each not in machines]
        if not machines:
            raise InputError(f"{self._table.place(row)}: the machine is blank; every row needs one")
        return [
            Option(machine, self._duration(row, machine, (at, len(machines)), quantity))
            for at, machine in enumerate(machines)
        ]

    def _duration(self, row: Line, machine: Label, at: tuple[int, int], quantity: Quantity) -> Time:
        table, columns = self._table, self._columns
        if "end" in columns:
            start, end = (self._clock.moment(table, row, columns[r]) for r in ("start", "end"))
            if end < start:
                raise InputError(f"{table.place(row)}: the end is before the start")
            return to_time(end - start)
        setup = self._setups.get(machine, 0)
        if self._has(row, "setup"):
            setup = self._length(row, "setup", at)
        if "duration" in columns and not self._has(row, "piece-time"):
            return to_time(setup + self._length(row, "duration", at))
        work = self._length(row, "piece-time", at, self._pieces(row, quantity))
        if self._has(row, "duration"):
            if self._length(row, "duration", at) not in (work, setup + work):
                one, other = (table.heading(columns[r]) for r in ("duration", "piece-time"))
                raise InputError(
                    f"{table.place(row)}: {shown(one)} is not the quantity times {shown(other)}; "
                    f"choose with {column_flag('ignore', one)} or {column_flag('ignore', other)}"
                )
        return to_time(setup + work)

    def _has(self, row: Line, role: str) -> bool:
        if role not in self._columns:
            return False
        self._table.used.add(self._columns[role])
        return not is_nothing(row.at(self._columns[role]))

    def _length(self, row: Line, role: str, at: tuple[int, int], pieces: Time = 1) -> Time:
        table, column = self._table, self._columns[role]
        if times := times_in(table, row, column, self._machine, at[1]):
            table.used.add(column)
            return self._clock.length_of(table, row, column, times[at[0]], pieces)
        return self._clock.length(table, row, column, pieces)

    def _pieces(self, row: Line, quantity: Quantity) -> Time:
        table, column = self._table, self._quantity
        if column is not None and not is_nothing(unmerged(row.at(column))):
            return number_in(table, row, column)
        if quantity is None:
            heading = table.heading(self._columns["piece-time"])
            raise InputError(
                f"{table.place(row)}: {shown(heading)} is a time per piece, but there is no "
                "quantity; name its column with --column quantity=HEADING, or add "
                f"{column_flag('duration', heading)} for one piece of each"
            )
        return quantity

    def _delay(self, rows: list[Line], options: dict[Label, Option]) -> Time | None:
        table, column = self._table, self._columns["delay"]
        delays = set()
        for row in rows:
            if isinstance(cell := row.at(column), str) and cell.strip().endswith("%"):
                table.used.add(column)
                share = Share(table.number_of(cell.strip()[:-1], f"{table.place(row)}: the delay"))
                delays |= {share.of(Decimal(option.duration)) for option in options.values()}
            elif self._has(row, "delay"):
                delays.add(self._clock.length(table, row, column))
        if len(delays) > 1:
            raise InputError(f"{table.place(rows[-1])}: a step has one delay, on whichever machine")
        return next(iter(delays), None)

    def _check_one_job(self, rows: list[Line]) -> None:
        """Rows for two products of one order repeat its steps too, and are no choice."""
        table, names = self._table, self._routes.names
        for column in self._jobs:
            if len({unmerged(row.at(column)) for row in rows} - {None}) > 1:
                raise two_columns(table, next(c for c in self._jobs if c != column), column, "job")
        if names is not None and len({unmerged(row.at(names)) for row in rows} - {None}) > 1:
            self._clock.warn_once(
                "choice",
                f"{table.place(rows[1])}: the step is repeated under another name; it and those "
                "like it are read as a choice of machines, of which only one is used",
            )

    def _repeated(self, rows: list[Line], row: Line, job: Label, machine: Label) -> InputError:
        table, (_, step, names) = self._table, self._routes
        label = table.label(row, step if step is not None else names or 0, "step")
        return InputError(
            f"{table.place(row)}: step {shown(label)} of job {shown(job)} is repeated from "
            f"{table.sheet.line_name(rows[0])}, on {shown(machine)} again"
        )

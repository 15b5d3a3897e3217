"""An operation from its rows: its machines, and how long it takes on each."""

from decimal import Decimal

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, ignoring, read_as
from supersol.formats.roles import GUESSED, has_word
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import column_for, filled_column
from supersol.formats.tables.headings import column_flag
from supersol.formats.tables.lists import needs_in, times_in
from supersol.formats.tables.orders import number_in
from supersol.formats.tables.plant import Plant
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.steps import Routes
from supersol.formats.tables.table import Table, unmerged
from supersol.formats.values import is_nothing, shown, warn
from supersol.jobshop.instance import Label, Needs, Operation, Option
from supersol.jobshop.settings import Share
from supersol.jobshop.units import Time, to_time

Machines = dict[int, dict[Cell, list[Label]]]
"""For each column of machines, those in each of its cells."""
Quantity = Time | None
"""The job's, for the rows that give none of their own."""


def work_columns(table: Table, has_quantity: bool) -> dict[str, int]:
    """The columns of an operation's times, by role."""
    for column in table.roles.get("duration", []) if has_quantity else ():
        meaning, heading = table.meanings[column], table.heading(column)
        if meaning.rank >= 0 and has_word(heading, known.CYCLE_WORDS):
            if "piece-time" not in table.roles and not has_word(
                heading.replace("/", " per "), known.PER_LOT
            ):
                table.meanings[column] = meaning._replace(role="piece-time")
                warn(
                    f"{table.source}: {shown(heading)} is taken as the time for one piece; if it "
                    f"is for the whole lot, add {column_flag('duration', heading)}"
                )
    roles = ("duration", "piece-time", "setup", "delay", "wait")
    columns = {role: c for role in roles if (c := filled_column(table, role)) is not None}
    if "piece-time" in columns and "duration" in columns:
        # What the user names, or else a time per piece, beats a heading that may mean anything.
        ranks = {role: table.meanings[columns[role]].rank for role in roles[:2]}
        weaker, surer = sorted(ranks, key=ranks.__getitem__, reverse=True)
        covers = not any(is_nothing(row.at(columns[surer])) for row in table.rows)
        if ranks["duration"] == GUESSED or (ranks[surer] < 0 <= ranks[weaker] and covers):
            table.give_role(columns.pop(weaker), None)
    if "delay" in columns:
        _warn_of_delay(table, columns["delay"])
    if not columns.keys() & roles[:2]:
        spans = {"start", "end"} <= table.roles.keys()
        wanted = ("start", "end") if spans else [r for r in roles[:2] if r in table.roles][:1]
        columns |= {role: c for role in wanted if (c := column_for(table, role)) is not None}
    if "duration" in columns and table.meanings[columns["duration"]].rank == GUESSED:
        if not table.meanings[columns["duration"]].unit:
            warn(f"{table.source}: {shown(table.heading(columns['duration']))} is taken for a time")
    return columns


def _warn_of_delay(table: Table, column: int) -> None:
    """A planner's "delay" is often a time to dry or to cool."""
    heading, cells = table.heading(column), map(str, table.distinct(column))
    said = (
        table.exported or table.meanings[column].rank < 0 or has_word(heading, known.OVERRUN_WORDS)
    )
    if not said and not all("%" in cell or is_nothing(cell, True) for cell in cells):
        warn(
            f"{table.source}: {shown(heading)} is taken as how late each step may be; if the job "
            f"must wait so long after the step, add {column_flag('wait', heading)}"
        )


class OperationReader:
    def __init__(
        self,
        table: Table,
        columns: dict[str, int],
        routes: Routes,
        machines: Machines,
        plant: Plant,
        clock: Clock,
    ) -> None:
        self._table, self._columns, self._routes = table, columns, routes
        self._machines, self._plant, self._clock = machines, plant, clock
        self._needs = {
            column: needs_in(table, column, plant.people, plant.skills)
            for column in (() if table.exported else table.roles.get("needs", []))
        }
        table.used.update(self._needs)
        self._machine = next(iter(machines))
        counted = "piece-time" in columns or table.roles.keys() & {"done", "remaining"}
        self._quantity = filled_column(table, "quantity") if counted else None
        if "end" in columns and "setup" in columns:
            table.used.add(columns["setup"])
            warn(f"{table.source}: the set-up is taken to lie between the start and the end")
        if plant.setups and "setup" in columns:
            warn(f"{table.source}: a machine's set-up time is used only where a step gives none")

    def operation(
        self, rows: list[Line], job: Label, quantity: Quantity, attendants: list[Line]
    ) -> Operation:
        """`attendants` are the step's rows that name a person or a tool in place of a machine."""
        table, (_, step, names) = self._table, self._routes
        ways: dict[tuple[Label, Needs], Option] = {}
        for row in rows:
            for option in self._options(row, quantity, attendants):
                if ways.setdefault((option.machine, option.needs), option) is not option:
                    raise self._repeated(rows, row, job, option.machine)
        options = list(ways.values())
        common = options[0].needs if all(on.needs == options[0].needs for on in options) else ()
        options = [Option(*option) for option in options] if common else options
        if len(rows) > 1:
            self._warn_of_names(rows)
        waits = [self._length(row, "wait", (0, 1)) for row in rows if self._has(row, "wait")]
        if len(set(waits)) > 1:
            raise InputError(f"{table.place(rows[-1])}: a step has one wait, on whichever machine")
        name = None if names is None else table.label(rows[0], names, "operation")
        called = None if step is None or table.exported else table.label(rows[0], step, "step")
        first, *others = options
        return Operation(
            *first,
            name=None if name is None else str(name),
            delay=self._delay(rows, options) if "delay" in self._columns else None,
            options=(first, *others) if others else (),
            step=None if called is None else str(called),
            wait=max(waits, default=0),
            needs=common,
        )

    def work(self, row: Line, machine: Label, quantity: Quantity) -> tuple[Time, Time | None]:
        """A row's time on a machine without the set-up, and its number of pieces if it has one."""
        listed = self._machines_in(row)
        at = next((n for n, each in enumerate(listed) if machine in self._plant.members(each)), 0)
        duration = self._duration(row, machine, (at, len(listed)), quantity)
        setup = 0 if "end" in self._columns else self._setup(row, machine, (at, len(listed)))
        return to_time(duration - setup), self._pieces(row, quantity)

    def _machines_in(self, row: Line) -> list[Label]:
        machines: list[Label] = []
        for column, cells in self._machines.items():
            machines += [each for each in cells[unmerged(row.at(column))] if each not in machines]
        if not machines:
            raise InputError(f"{self._table.place(row)}: the machine is blank; every row needs one")
        return machines

    def _options(self, row: Line, quantity: Quantity, attendants: list[Line]) -> list[Option]:
        machines = self._machines_in(row)
        named = [
            need for at, of in self._needs.items() for need in of.get(unmerged(row.at(at)), ())
        ]
        options: dict[Label, Option] = {}
        for at, listed in enumerate(machines):
            for machine in self._plant.members(listed):
                duration = self._duration(row, machine, (at, len(machines)), quantity)
                needs = [*named, *(self._attendant(each, row, quantity) for each in attendants)]
                crew = self._plant.crew(machine)
                # A person whom the row names takes the place of any that the skills would give.
                if crew and not any(self._plant.has_skills(names) for names in needs):
                    needs.insert(0, crew)
                options.setdefault(machine, Option(machine, duration, tuple(needs)))
        return list(options.values())

    def _attendant(self, row: Line, machine_row: Line, quantity: Quantity) -> tuple[Label, ...]:
        times = [row.at(at) for at in self._columns.values()]
        if not all(map(is_nothing, times)):
            own, whole = (self._duration(each, "", (0, 1), quantity) for each in (row, machine_row))
            if own != whole:
                raise InputError(
                    f"{self._table.place(row)}: a person or a tool is needed for {own}, and the "
                    f"machine for {whole}; one that is needed for only a part of a step, such as "
                    "its set-up, is not supported. Give both rows one time, or make two steps"
                )
        return tuple(self._machines_in(row))

    def _setup(self, row: Line, machine: Label, at: tuple[int, int]) -> Time:
        if self._has(row, "setup"):
            return self._length(row, "setup", at)
        return self._plant.setups.get(machine, 0)

    def _duration(self, row: Line, machine: Label, at: tuple[int, int], quantity: Quantity) -> Time:
        table, columns = self._table, self._columns
        if "end" in columns:
            start, end = (self._clock.moment(table, row, columns[r]) for r in ("start", "end"))
            if end < start:
                raise InputError(f"{table.place(row)}: the end is before the start")
            return to_time(end - start)
        setup = self._setup(row, machine, at)
        if "duration" in columns and not self._has(row, "piece-time"):
            return to_time(setup + self._length(row, "duration", at))
        if (pieces := self._pieces(row, quantity)) is None:
            heading = table.heading(columns["piece-time"])
            raise Refusal(
                f"{table.place(row)}: {shown(heading)} is a time per piece, but there is no "
                "quantity",
                read_as("duration", heading, "for one piece of each"),
                edit="name its column with --column quantity=HEADING",
            )
        work = self._length(row, "piece-time", at, pieces)
        if self._has(row, "duration"):
            whole = self._length(row, "duration", at)
            one, other = (table.heading(columns[role]) for role in ("duration", "piece-time"))
            if has_word(one, known.FIXED_WORDS) or not (whole and work):
                work += whole
            elif whole not in (work, setup + work):
                problem = (
                    f"{table.place(row)}: {shown(one)} is not the quantity times {shown(other)}"
                )
                raise Refusal(problem, ignoring(one, ""), ignoring(other, ""))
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

    def _pieces(self, row: Line, quantity: Quantity) -> Time | None:
        column = self._quantity
        if column is not None and not is_nothing(unmerged(row.at(column))):
            return number_in(self._table, row, column)
        return quantity

    def _delay(self, rows: list[Line], options: list[Option]) -> Time | None:
        table, column = self._table, self._columns["delay"]
        delays = set()
        for row in rows:
            if isinstance(cell := row.at(column), str) and cell.strip().endswith("%"):
                table.used.add(column)
                share = Share(table.number_of(cell.strip()[:-1], f"{table.place(row)}: the delay"))
                delays |= {share.of(Decimal(option.duration)) for option in options}
            elif self._has(row, "delay"):
                delays.add(self._clock.length(table, row, column))
        if len(delays) > 1:
            raise InputError(f"{table.place(rows[-1])}: a step has one delay, on whichever machine")
        return next(iter(delays), None)

    def _warn_of_names(self, rows: list[Line]) -> None:
        table, names = self._table, self._routes.names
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

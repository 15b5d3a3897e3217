"""An operation from its rows: its machines, and how long it takes on each."""

from decimal import Decimal

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal
from supersol.formats.roles import GUESSED, LENGTHS, has_word
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import filled_column, filled_columns, needed_column
from supersol.formats.tables.lists import needs_in, times_in
from supersol.formats.tables.plant import Plant
from supersol.formats.tables.routes import Routes
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.table import Column, Table, mark_used
from supersol.formats.values import is_nothing, shown
from supersol.jobshop.instance import Label, Needs, Operation, Option
from supersol.jobshop.settings import Share
from supersol.jobshop.units import Time, to_time

Machines = dict[Column, dict[Cell, list[Label]]]
"""For each column of machines, the machines in each of its cells."""
Quantity = Time | None
"""The job's quantity, for the rows that give none of their own."""
Nth = tuple[int, int]
"""A machine's place among the machines in its row, and the number of those machines."""


def work_columns(table: Table, has_quantity: bool) -> dict[str, Column]:
    """The columns of an operation's times, by role."""
    for column in table.with_role("duration") if has_quantity else ():
        per_lot = has_word(column.heading.replace("/", " per "), known.PER_LOT)
        settled = column.is_given or per_lot or table.has("piece-time")
        if column.says(known.CYCLE_WORDS) and not settled:
            column.meaning = column.meaning._replace(role="piece-time")
            table.warn(
                f"{column.name} is taken as the time for one piece; if it is for the whole lot, "
                f"add {column.read_as('duration')}"
            )
    columns, runs = filled_columns(table, LENGTHS), ("duration", "piece-time")
    if columns.keys() >= {*runs}:
        # What the user names, or else a time per piece, beats a heading that may mean anything.
        weaker, surer = sorted(map(columns.__getitem__, runs), key=lambda column: -column.rank)
        covers = not any(is_nothing(surer.cell(row)) for row in table.rows)
        if columns["duration"].rank == GUESSED or (surer.rank < 0 <= weaker.rank and covers):
            columns.pop(str(weaker.role)).give_role(None)
    if "delay" in columns:
        _warn_of_delay(columns["delay"])
    if columns.keys().isdisjoint(runs):
        spans = table.has("start") and table.has("end")
        wanted = ("start", "end") if spans else [next(filter(table.has, runs), "duration")]
        columns |= {role: needed_column(table, role) for role in wanted}
    duration = columns.get("duration")
    if duration and duration.rank == GUESSED and not duration.meaning.unit:
        table.warn(f"{duration.name} is taken for a time")
    return columns


def _warn_of_delay(column: Column) -> None:
    """A planner's "delay" is often a time to dry or to cool."""
    said = column.table.exported or column.is_given or column.says(known.OVERRUN_WORDS)
    if not said and not all("%" in c or is_nothing(c, True) for c in map(str, column.distinct)):
        column.table.warn(
            f"{column.name} is taken as how late each step may be; if the job must wait so long "
            f"after the step, add {column.read_as('wait')}"
        )


class OperationReader:
    def __init__(
        self,
        columns: dict[str, Column],
        routes: Routes,
        machines: Machines,
        plant: Plant,
        clock: Clock,
    ) -> None:
        self._columns, self._routes, self._machines = columns, routes, machines
        self._plant, self._clock, self._machine = plant, clock, next(iter(machines))
        table = self._table = self._machine.table
        needs = [] if table.exported else table.with_role("needs")
        self._needs = {column: needs_in(column, plant.people, plant.skills) for column in needs}
        mark_used(*needs)
        self.counts_pieces = "piece-time" in columns or table.has("done", "remaining")
        self._quantity = filled_column(table, "quantity") if self.counts_pieces else None
        if "end" in columns and "setup" in columns:
            columns["setup"].used = True
            table.warn("the set-up is taken to lie between the start and the end")
        if plant.setups and "setup" in columns:
            table.warn("a machine's set-up time is used only where a step gives none")

    def operation(
        self, rows: list[Line], job: Label, quantity: Quantity, attendants: list[Line]
    ) -> Operation:
        """`attendants` are the step's rows that name a person or a tool in place of a machine."""
        table, (_, step, names) = self._table, self._routes
        ways: dict[tuple[Label, Needs], Option] = {}
        for row in rows:
            for option in self._options(row, quantity, attendants):
                if ways.setdefault((option.machine, option.needs), option) is not option:
                    label = (step or names or table.columns[0]).label(row, "step")
                    raise InputError(
                        f"{table.place(row)}: step {shown(label)} of job {shown(job)} is repeated "
                        f"from {table.sheet.line_name(rows[0])}, on {shown(option.machine)} again"
                    )
        options = list(ways.values())
        common = options[0].needs if all(on.needs == options[0].needs for on in options) else ()
        options = [Option(*option) for option in options] if common else options
        if len(rows) > 1 and names and len({*map(names.value, rows)} - {None}) > 1:
            self._clock.warn_once(
                "choice",
                f"{table.place(rows[1])}: the step is repeated under another name; it and those "
                "like it are read as a choice of machines, of which only one is used",
            )
        waits = [self._length(row, "wait", (0, 1)) for row in rows if self._has(row, "wait")]
        if len(set(waits)) > 1:
            raise table.error(rows[-1], "a step has one wait, on whichever machine")
        name = names and names.label(rows[0], "operation")
        called = step.label(rows[0], "step") if step and not table.exported else None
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
        labels = self._machines_in(row)
        at = next((n for n, each in enumerate(labels) if machine in self._plant.members(each)), 0)
        duration = self._duration(row, machine, (at, len(labels)), quantity)
        setup = 0 if "end" in self._columns else self._setup(row, machine, (at, len(labels)))
        return to_time(duration - setup), self._pieces(row, quantity)

    def _machines_in(self, row: Line) -> list[Label]:
        machines: list[Label] = []
        for column, cells in self._machines.items():
            machines += [each for each in cells[column.value(row)] if each not in machines]
        if not machines:
            raise self._table.error(row, "the machine is blank; every row needs one")
        return machines

    def _options(self, row: Line, quantity: Quantity, attendants: list[Line]) -> list[Option]:
        machines = self._machines_in(row)
        named = [need for at, of in self._needs.items() for need in of.get(at.value(row), ())]
        options: dict[Label, Option] = {}
        for at, label in enumerate(machines):
            for machine in self._plant.members(label):
                duration = self._duration(row, machine, (at, len(machines)), quantity)
                needs = [*named, *(self._attendant(each, row, quantity) for each in attendants)]
                crew = self._plant.crew(machine)
                # A person whom the row names takes the place of any that the skills would give.
                if crew and not any(self._plant.has_skills(names) for names in needs):
                    needs.insert(0, crew)
                options.setdefault(machine, Option(machine, duration, tuple(needs)))
        return list(options.values())

    def _attendant(self, row: Line, machine_row: Line, quantity: Quantity) -> tuple[Label, ...]:
        if not all(is_nothing(column.cell(row)) for column in self._columns.values()):
            own, whole = (self._duration(each, "", (0, 1), quantity) for each in (row, machine_row))
            if own != whole:
                raise InputError(
                    f"{self._table.place(row)}: a person or a tool is needed for {own}, and the "
                    f"machine for {whole}; one that is needed for only a part of a step, such as "
                    "its set-up, is not supported. Give both rows one time, or make two steps"
                )
        return tuple(self._machines_in(row))

    def _setup(self, row: Line, machine: Label, nth: Nth) -> Time:
        if self._has(row, "setup"):
            return self._length(row, "setup", nth)
        return self._plant.setups.get(machine, 0)

    def _duration(self, row: Line, machine: Label, nth: Nth, quantity: Quantity) -> Time:
        columns = self._columns
        if "end" in columns:
            start, end = (self._clock.moment(columns[role], row) for role in ("start", "end"))
            if end < start:
                raise self._table.error(row, "the end is before the start")
            return to_time(end - start)
        setup = self._setup(row, machine, nth)
        if "duration" in columns and not self._has(row, "piece-time"):
            return to_time(setup + self._length(row, "duration", nth))
        per_piece = columns["piece-time"]
        if (pieces := self._pieces(row, quantity)) is None:
            raise Refusal(
                f"{per_piece.cited(row)} is a time per piece, but there is no quantity",
                per_piece.read_as("duration", "for one piece of each"),
                edit="name its column with --column quantity=HEADING",
            )
        work = self._length(row, "piece-time", nth, pieces)
        if self._has(row, "duration"):
            per_lot, whole = columns["duration"], self._length(row, "duration", nth)
            if per_lot.says(known.FIXED_WORDS) or not (whole and work):
                work += whole
            elif whole not in (work, setup + work):
                problem = f"{per_lot.cited(row)} is not the quantity times {per_piece.name}"
                raise Refusal(problem, per_lot.ignoring(""), per_piece.ignoring(""))
        return to_time(setup + work)

    def _has(self, row: Line, role: str) -> bool:
        if not (column := self._columns.get(role)):
            return False
        column.used = True
        return not is_nothing(column.cell(row))

    def _length(self, row: Line, role: str, nth: Nth, pieces: Time = 1) -> Time:
        column = self._columns[role]
        if times := times_in(column, row, self._machine, nth[1]):
            column.used = True
            return self._clock.length_of(column, row, times[nth[0]], pieces)
        return self._clock.length(column, row, pieces)

    def _pieces(self, row: Line, quantity: Quantity) -> Time | None:
        column = self._quantity
        return column.amount(row) if column and not is_nothing(column.value(row)) else quantity

    def _delay(self, rows: list[Line], options: list[Option]) -> Time | None:
        table, column = self._table, self._columns["delay"]
        delays = set()
        for row in (row for row in rows if self._has(row, "delay")):
            if isinstance(cell := column.cell(row), str) and cell.strip().endswith("%"):
                share = Share(table.number_of(cell.strip()[:-1], f"{table.place(row)}: the delay"))
                delays |= {share.of(Decimal(option.duration)) for option in options}
            else:
                delays.add(self._clock.length(column, row))
        if len(delays) > 1:
            raise table.error(rows[-1], "a step has one delay, on whichever machine")
        return next(iter(delays), None)

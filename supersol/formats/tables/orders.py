"""What belongs to a whole job, from its rows in the routing and in sheets of orders."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, Remedy, ignoring, read_as
from supersol.formats.limits import MAX_NAME_LENGTH
from supersol.formats.options import ReadOptions
from supersol.formats.roles import Meaning, words_of
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import filled_column
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.sheet import Cell, Line, Unusable
from supersol.formats.tables.side_tables import Side
from supersol.formats.tables.table import Table, spelt, unmerged
from supersol.formats.values import is_nothing, listed, shown, time_of, warn
from supersol.jobshop.calendar import clock_text
from supersol.jobshop.dates import Moment
from supersol.jobshop.instance import Job, Label
from supersol.jobshop.units import Time

JOB_TIMES = ("release", "due", "committed")
_JOB_ROLES = (*JOB_TIMES, "quantity", "weight", "after")
_UNCLEAR = {"start": ("dates", "release"), "end": ("dates", "due"), "duration": ("times", None)}


Rows = list[tuple[Table, Line]]


class Order(NamedTuple):
    """A job's name, the label of its route, and its rows in sheets of orders."""

    label: Label
    route: Label
    rows: Rows


def orders_in(sides: list[Side], routes: Collection[Label]) -> list[Order]:
    """A job for each route, unless a sheet lists orders for products that share their routes."""
    for side in sides:
        for column, meaning in enumerate(side.table.meanings):
            if meaning.role in _UNCLEAR and meaning.rank >= 0:
                gives, may_be = _UNCLEAR[meaning.role]
                side.table.meanings[column] = Meaning(gives=gives, may_be=may_be)
    shared = next((side for side in sides if _shares_routes(side, routes)), None)
    orders = (
        [Order(label, label, []) for label in routes] if not shared else _listed(shared, routes)
    )
    labels = {*routes, *(order.label for order in orders)}
    for table, _, rows in (side for side in sides if side is not shared):
        if (stray := next((label for label in rows if label not in labels), None)) is not None:
            raise _no_routing(table, rows[stray][0], stray, routes)
        for order in orders:
            order.rows.extend(
                (table, row) for row in rows.get(order.label, rows.get(order.route, []))
            )
        bare = [order.label for order in orders if not {order.label, order.route} & rows.keys()]
        if bare and table.roles.keys() & {*JOB_TIMES, "quantity"}:
            warn(f"{table.source}: there is no row for {listed(bare)}")
    return orders


def _name_column(side: Side) -> int | None:
    table = side.table
    orders = [c for c in table.roles["job"] if c != side.key and not table.meanings[c].product]
    return next((c for c in orders if len(table.distinct(c)) == len(table.rows)), None)


def _shares_routes(side: Side, routes: Collection[Label]) -> bool:
    table, repeats = side.table, len(side.rows) < len(side.table.rows)
    if table.meanings[side.key].product:
        return _name_column(side) is not None or "quantity" in table.roles
    return repeats and _name_column(side) is not None


def _listed(side: Side, routes: Collection[Label]) -> list[Order]:
    table, names = side.table, _name_column(side)
    # One order may be for several products.
    orders = next((c for c in table.roles["job"] if not table.meanings[c].product), side.key)
    seen: Counter[Label] = Counter()
    found = []
    for row in table.rows:
        route = table.needed_label(row, side.key, "product")
        if route not in routes:
            raise _no_routing(table, row, route, routes)
        label = route if names is None else table.needed_label(row, names, "order")
        if names is None and orders != side.key:
            label = f"{table.needed_label(row, orders, 'order')} {route}"
        seen[label] += 1
        found.append(
            Order(f"{label} #{seen[label]}" if seen[label] > 1 else label, route, [(table, row)])
        )
    if idle := [route for route in routes if route not in side.rows]:
        warn(f"{table.source}: nothing is ordered of {listed(idle)}, which are left out")
    return found


def _no_routing(table: Table, row: Line, label: Label, routes: Collection[Label]) -> InputError:
    return InputError(
        f"{table.place(row)}: there is no routing for {shown(label)}; "
        f"the routings are for {listed(routes, 8)}"
    )


class JobColumns:
    """A value may stand in one of a job's rows or in all of them, but it must not vary."""

    def __init__(self, tables: list[Table], options: ReadOptions) -> None:
        self._weights = {words_of(word): weight for word, weight in options.weights}
        for table in tables if self._weights else ():
            if "weight" not in table.roles and "priority" in table.roles:
                table.meanings[table.roles["priority"][0]] = Meaning("weight", -1)
        self.columns = {
            role: {t: column for t in tables if (column := filled_column(t, role)) is not None}
            for role in _JOB_ROLES
        }
        weights = self.columns["weight"]
        if not self.columns["due"]:
            # Without due dates a weight has no effect, and may well be a mass.
            self.columns["weight"] = {
                t: c for t, c in weights.items() if t.exported or t.meanings[c].rank < 0
            }
        for table in tables if self.columns["due"] and not weights else ():
            _refuse_priorities(table)

    def value(
        self,
        role: str,
        label: Label,
        rows: Rows,
        read: Callable[[Table, Line, int], Time],
    ) -> Time | None:
        found = None
        for table, row, column in self._cells(role, rows):
            value = read(table, row, column)
            if found not in (None, value):
                raise Refusal(
                    f"{table.place(row)}: {table.name(column)} differs from that in another row of "
                    f"job {shown(label)}; it is read for the whole job",
                    ignoring(table.heading(column)),
                )
            found = value
        return found

    def _cells(self, role: str, rows: Rows) -> list[tuple[Table, Line, int]]:
        """One place for each different value that the rows give for the role."""
        columns = self.columns[role]
        places: dict[tuple[Table, Cell], tuple[Table, Line, int]] = {}
        for table, row in rows if columns else ():
            if table in columns:
                table.used.add(column := columns[table])
                places.setdefault((table, unmerged(row.at(column))), (table, row, column))
        return [at for (_, cell), at in places.items() if not is_nothing(cell, role == "release")]

    def quantity(self, label: Label, rows: Rows) -> Time | None:
        """Scrap makes a routing's own quantities differ, and then each row needs its own."""
        cells = self._cells("quantity", rows)
        if all(table is rows[0][0] for table, _, _ in cells):
            quantities = {number_in(*cell) for cell in cells}
            return quantities.pop() if len(quantities) == 1 else None
        return self.value("quantity", label, rows, number_in)

    def with_dates(self, job: Job, steps: list[list[Line]], rows: Rows, clock: Clock) -> Job:
        """`rows` begin with the job's rows in the routing, which `steps` has step by step."""
        label, routing = job.name or "", rows[0][0]
        releases = [
            self.value("release", label, [(routing, row) for row in step], clock.moment)
            for step in (steps if routing in self.columns["release"] else ())
        ]
        if releases and releases[0] is None:
            first = steps[0][0].at(self.columns["release"][routing])
            releases[0] = None if is_nothing(unmerged(first)) else 0
        of_job = rows
        if len({*releases} - {None}) > 1 and not routing.exported:
            later = {row.number for step in steps[1:] for row in step}
            of_job = [(t, row) for t, row in rows if t is not routing or row.number not in later]
        elif releases and releases[0] is None and (held := [r for r in releases if r is not None]):
            column = self.columns["release"][routing]
            clock.warn_once(
                "release",
                f"{routing.place(steps[releases.index(held[0])][0])}: {routing.name(column)} holds "
                "back the whole job, its earlier steps too; to hold back only this step, give the "
                "first step a release of its own",
            )
        release = max(0, self.value("release", label, of_job, clock.moment) or 0)
        operations = job.operations
        if of_job is not rows:
            pairs = zip(operations, releases, strict=True)
            operations = tuple(
                replace(op, release=own) if own and own > release else op for op, own in pairs
            )
        due, committed = (
            self.value(role, label, rows, partial(clock.moment, end=True)) for role in JOB_TIMES[1:]
        )
        dates = {
            **self._own_date("release", of_job, release, clock),
            **self._own_date("due", rows, due, clock),
        }
        return replace(
            job, operations=operations, release=release, due=due, committed=committed, dates=dates
        )

    def _own_date(self, role: str, rows: Rows, time: Time | None, clock: Clock) -> dict[str, str]:
        """The date in the file, where the time alone would not give it back."""
        for table, row, column in self._cells(role, rows):
            moment, end = clock.dates_in(table, column).get(unmerged(row.at(column))), role == "due"
            if moment and time is not None:
                if (not time and not end) or clock.calendar.clock(time, end) != moment.at:
                    return {role: str(moment.at.date()) if moment.bare else clock_text(moment.at)}
        return {}

    def weight(self, label: Label, rows: Rows) -> Time:
        weight = self.value("weight", label, rows, self._weight)
        return 1 if weight is None else weight

    def _weight(self, table: Table, row: Line, column: int) -> Time:
        text = spelt(row.at(column))
        if words_of(text) in self._weights:
            return self._weights[words_of(text)]
        if not any(map(str.isdigit, text[:2])):
            raise _words_for_weights(table, column, self._weights)
        return number_in(table, row, column)


def texts_to_show(rows: Rows) -> dict[str, str]:
    """A job's text under each heading that is to be shown."""
    texts: dict[str, dict[str, None]] = {}
    for table, row in rows:
        for column in table.tagged["show"]:
            cell = unmerged(row.at(column))
            if cell is not None and not isinstance(cell, Unusable):
                text = (
                    clock_text(cell.at).removesuffix(" 00:00") if isinstance(cell, Moment) else None
                )
                label = text or table.label(row, column, "text to show")
                texts.setdefault(table.heading(column), {})[str(label)] = None
    return {heading: ", ".join(each)[:MAX_NAME_LENGTH] for heading, each in texts.items()}


def number_in(table: Table, row: Line, column: int) -> Time:
    """A weight or a quantity, which may be followed by a word such as pcs."""
    table.used.add(column)
    cell, role = unmerged(row.at(column)), table.meanings[column].role
    what = f"{table.place(row)}: the {role}"
    if isinstance(cell, str):
        number, _, word = cell.strip().rpartition(" ")
        cell = number if number and word.rstrip(".").isalpha() else cell
        if role == "quantity":
            return time_of(table.numbers.count(cell, what), what)
    return table.number_of(cell, what)


def _refuse_priorities(table: Table) -> None:
    column = filled_column(table, "priority")
    if column is not None and len(table.distinct(column)) > 1:
        if not all(readings(spelt(cell)) or is_nothing(cell) for cell in table.distinct(column)):
            raise _words_for_weights(table, column, {})
        heading = table.heading(column)
        raise Refusal(
            f"{table.place(table.header)}: under {shown(heading)}, 1 could be highest or lowest",
            read_as("weight", heading, "if a larger number matters more"),
            ignoring(heading),
            edit="give each its weight, as in --weights 1=4,2=2,3=1",
        )


def _words_for_weights(table: Table, column: int, given: Collection[str]) -> Refusal:
    def likely(word: str) -> float:
        found = (n for n, each in known.PRIORITIES.items() if re.fullmatch(each, words_of(word)))
        return next(found, 1)

    words = [spelt(cell) for cell in table.distinct(column) if not is_nothing(cell)]
    words = sorted((word for word in words if words_of(word) not in given), key=likely)
    weights = ",".join(f"{word}={likely(word)}" for word in words[:20])
    return Refusal(
        f"{table.place(table.header)}: {table.name(column)} has words with no weight: "
        f"{listed(words)}",
        Remedy("weights", weights, "if lateness counts so much for each"),
        ignoring(table.heading(column)),
    )

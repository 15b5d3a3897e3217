"""Tables as clauses on which unit propagation is arc consistency.

A variable's domain is cut into *cells*: single values, and the runs between them that no table
mentions. A table becomes *boxes* of allowed cells. A box is possible while each of its sides has a
possible cell, and a cell while some possible box holds it.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise, product
from math import prod
from typing import NamedTuple

from supersol.csp.constraints import Row, Table
from supersol.csp.domain import Domain, Interval
from supersol.csp.expressions import Expression, Operation, evaluate, nodes, renamed
from supersol.csp.globals.decomposition import Decompositions
from supersol.solver.encoding import Literal, negated
from supersol.solver.general.encoding import large_tables
from supersol.solver.general.encoding.formula import SMALL_DOMAIN, Formula
from supersol.solver.general.state import CLAUSE

Cells = tuple[Interval, ...]
Box = tuple[Sequence[int] | None, ...]
"""For each column the positions of some cells, or None for all."""


class Pairs(NamedTuple):
    """A binary table: for each cell of each column, the other column's cells that support it."""

    first: list[list[int]]
    second: list[list[int]]


Shape = list[Box] | Pairs | large_tables.LargeTable | None

SPLITTING_EFFORT = 1_000_000
"""Rows visited in cutting a table into boxes, beyond what a table without stars takes."""
LARGE = 1500
"""An allowed table with more entries, and three columns or more, goes to `large_tables`."""
LONGEST = 48
"""Longer clauses are cut up, since watching one takes time that grows with its length squared."""

MAX_VARIABLES, MAX_ROWS = 3, 4096
"""The largest arithmetic constraint that becomes a table."""
MAX_STEPS = 500_000
"""Parts of expressions evaluated for one model. Constraints of one shape share their table."""


class TableEncoder:
    def __init__(self, decompositions: Decompositions) -> None:
        self.decompositions = decompositions
        self._domains = domains = decompositions.domains
        self._mentioned: dict[int, set[int | None]] = defaultdict(set)
        self._cells: dict[int, Cells] = {}
        self._boxes: dict[tuple[int, bool, tuple[Cells, ...]], Shape] = {}
        self.tabulation = Tabulation(domains)
        columns: dict[tuple[int, int], set[int | None]] = {}
        for table in self.decompositions.constraints:
            if isinstance(table, Table):
                for column, variable in enumerate(table.variables):
                    if domains[variable].size > SMALL_DOMAIN:
                        if (key := (id(table.rows), column)) not in columns:
                            columns[key] = {row[column] for row in table.rows}
                        self._mentioned[variable] |= columns[key]

    def require(self, formula: Formula, table: Table, variables: Sequence[int]) -> None:
        """`variables` are the engine's, for the table's columns."""
        cells = tuple(map(self._cells_of, table.variables))
        key = (id(table.rows), table.allowed, cells)
        if key not in self._boxes:
            self._boxes[key] = _boxes_of(formula, table, cells)
        if (shape := self._boxes[key]) is None:
            _forbid_rows(formula, table.rows, variables)
            return
        literals = [_literals(formula, x, own) for x, own in zip(variables, cells, strict=True)]
        if isinstance(shape, list):
            _allow(formula, shape, literals)
        elif isinstance(shape, Pairs):
            _support(formula, literals[0], shape.first, literals[1])
            _support(formula, literals[1], shape.second, literals[0])
        else:
            large_tables.allow(formula, shape, literals, LONGEST)

    def _cells_of(self, variable: int) -> Cells:
        if variable not in self._cells:
            domain = self._domains[variable]
            values = self._mentioned[variable] if domain.size > SMALL_DOMAIN else domain.values()
            singles = [value for value in values if value is not None and domain.contains(value)]
            cuts = {domain.low, domain.high + 1, *singles, *(value + 1 for value in singles)}
            cuts.update(cut for first, last in domain.holes for cut in (first, last + 1))
            runs = pairwise(sorted(cuts))
            self._cells[variable] = tuple((at, to - 1) for at, to in runs if domain.contains(at))
        return self._cells[variable]


def _literals(formula: Formula, variable: int, cells: Cells) -> list[Literal]:
    if (key := ("cells", variable)) not in formula.known:
        formula.known[key] = [_in(formula, variable, *cell) for cell in cells]
    return formula.known[key]


def _in(formula: Formula, variable: int, first: int, last: int) -> Literal:
    if first == last:
        return formula.equals(variable, first)
    return negated(formula.any_of(formula.outside(variable, first, last)))


def _boxes_of(formula: Formula, table: Table, cells: Sequence[Cells]) -> Shape:
    """None for forbidden rows whose stars leave too many boxes: that case is NP-hard."""
    if table.allowed and len(cells) > 2 and len(table.rows) * len(cells) > LARGE:
        firsts = [[first for first, _ in own] for own in cells]
        if large := large_tables.large_table(table.rows, firsts):
            return large
    places = [{first: at for at, (first, _) in enumerate(own)} | {None: None} for own in cells]
    rows = []
    for count, row in enumerate(table.rows):
        if count % 10_000 == 0:
            formula.check_room(0)
        placed = tuple([own.get(cell, -1) for own, cell in zip(places, row, strict=True)])
        if -1 not in placed:
            rows.append(placed)
    if table.allowed and len(cells) > 2 and any(None in row for row in rows):
        return [tuple(None if cell is None else (cell,) for cell in row) for row in rows]
    sizes = [len(own) for own in cells]
    boxes = _split(formula, rows, sizes, table.allowed)
    return _pairs(boxes, *sizes) if boxes is not None and len(sizes) == 2 else boxes


def _pairs(boxes: list[Box], first_size: int, second_size: int) -> Pairs | list[Box]:
    """The boxes themselves, if they stand for too many pairs."""
    sides = [(one or range(first_size), other or range(second_size)) for one, other in boxes]
    if sum(len(one) * len(other) for one, other in sides) > LONGEST * (first_size + second_size):
        return boxes
    pairs = Pairs([[] for _ in range(first_size)], [[] for _ in range(second_size)])
    for one, other in sides:
        for cell in one:
            pairs.first[cell] += other
        for cell in other:
            pairs.second[cell] += one
    return pairs


def _support(
    formula: Formula, cells: list[Literal], supports: list[list[int]], others: list[Literal]
) -> None:
    views, bounds = zip(*others, strict=True)
    words: list[int] = []
    for (view, bound), own in zip(cells, supports, strict=True):
        if len(own) < len(others):
            words += CLAUSE, len(own) + 1, view ^ 1, *[views[at] for at in own]
            words += 1 - bound, *[bounds[at] for at in own]
    formula.write(*words)


def _split(formula: Formula, rows: list[Row], sizes: list[int], allowed: bool) -> list[Box] | None:
    """Disjoint boxes, from a decision tree over the columns."""
    boxes: list[Box] = []
    effort = SPLITTING_EFFORT + 2 * len(rows) * len(sizes)
    stack: list[tuple[Box, list[Row]]] = [((), rows)]
    while stack:
        sides, matching = stack.pop()
        column = len(sides)
        effort -= len(matching)
        if effort < 0 and not allowed:
            return None
        formula.check_room(len(boxes))
        if allowed and len(matching) == 1:
            boxes.append((*sides, *[None if at is None else (at,) for at in matching[0][column:]]))
            continue
        if not matching:
            boxes += [] if allowed else [(*sides, *[None] * (len(sizes) - column))]
            continue
        by_cell: dict[int | None, list[Row]] = defaultdict(list)
        for row in matching:
            by_cell[row[column]].append(row)
        starred = by_cell.pop(None, [])
        named = [cell for cell in by_cell if cell is not None]
        last = column + 1 == len(sizes)
        if last and allowed:
            boxes.append((*sides, None if starred else named))
        elif starred or not allowed:
            rest = [cell for cell in range(sizes[column]) if cell not in by_cell]
            if rest and not (last and starred):
                stack.append(((*sides, rest if named else None), starred))
        if not last:
            stack += [((*sides, (cell,)), by_cell[cell] + starred) for cell in named]
    return boxes


def _allow(formula: Formula, boxes: list[Box], cells: list[list[Literal]]) -> None:
    chosen = [_selector(formula, box, cells) for box in boxes]
    for column, literals in enumerate(cells):
        supports: list[list[Literal]] = [[] for _ in literals]
        starred = []
        for box, selector in zip(boxes, chosen, strict=True):
            if (side := box[column]) is None:
                starred.append(selector)
            else:
                for cell in side:
                    supports[cell].append(selector)
        starred = _grouped(formula, starred, 1)
        for literal, selectors in zip(literals, supports, strict=True):
            if literal not in selectors:
                formula.clause(negated(literal), *_grouped(formula, selectors, LONGEST), *starred)


def _grouped(formula: Formula, selectors: list[Literal], count: int) -> list[Literal]:
    """At most `count` literals, which are all false once all the selectors are false."""
    while len(selectors) > count:
        groups = [selectors[at : at + LONGEST] for at in range(0, len(selectors), LONGEST)]
        selectors = [formula.boolean(searched=False) for _ in groups]
        for some, group in zip(selectors, groups, strict=True):
            formula.clause(negated(some), *group)
    return selectors


def _selector(formula: Formula, box: Box, cells: list[list[Literal]]) -> Literal:
    """A literal that fails as soon as the box is impossible."""
    sides = [[own[at] for at in side] for side, own in zip(box, cells, strict=True) if side]
    if len(box) == 2 and box[0] and len(box[0]) == 1:
        # No other box of a binary table has this cell, so the cell itself selects it.
        selector = sides.pop(0)[0]
    else:
        selector = formula.boolean(searched=False)
        formula.implies_each(selector, [side[0] for side in sides if len(side) == 1])
        sides = [side for side in sides if len(side) > 1]
    for side in sides:
        formula.clause(negated(selector), *side)
    return selector


def _forbid_rows(formula: Formula, rows: Sequence[Row], variables: Sequence[int]) -> None:
    for row in rows:
        pairs = zip(variables, row, strict=True)
        formula.clause(*(negated(formula.equals(x, cell)) for x, cell in pairs if cell is not None))


class Tabulation:
    """Small arithmetic constraints as tables, which prune every value without a support.

    Products and quotients prune only bounds. A knight's move between two squares numbered row by
    row would then rule out almost nothing.
    """

    def __init__(self, domains: Sequence[Domain]) -> None:
        self._domains = domains
        self._rows: dict[Hashable, tuple[Row, ...]] = {}
        self._steps = 0

    def table_for(self, condition: Expression) -> Table | None:
        places: dict[int, int] = {}
        count, divides = 0, False
        for node in nodes(condition):
            count += 1
            if isinstance(node, Operation):
                divides = divides or node.operator in ("mul", "div", "mod")
            elif isinstance(node, int) and places.setdefault(node, len(places)) >= MAX_VARIABLES:
                return None
        if not divides or not places:
            return None
        domains = tuple(self._domains[x] for x in places)
        sizes = [domain.size for domain in domains]
        if max(sizes) > SMALL_DOMAIN or prod(sizes) > MAX_ROWS:
            return None
        shape = renamed(condition, places.__getitem__)
        if (shape, domains) not in self._rows:
            if self._steps + count * prod(sizes) > MAX_STEPS:
                return None
            self._steps += count * prod(sizes)
            every = product(*(domain.values() for domain in domains))
            self._rows[shape, domains] = tuple(row for row in every if evaluate(shape, row))
        return Table(tuple(places), self._rows[shape, domains])

"""Long tables of allowed rows, written a column at a time with NumPy.

Where rows share beginnings and endings, the table becomes a decision diagram. The rows 0 0 1,
0 1 1, 1 0 1 and 1 1 1 are five arcs between four nodes: 0 or 1, then 0 or 1, then 1. An arc is
possible while its value and both its nodes are, a node while it has a possible arc on each side,
and a value while a possible arc bears it. That is arc consistency, as with a selector for each row.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from supersol.csp.constraints import Row
from supersol.solver.encoding import (
    TRUE,
    Literal,
)
from supersol.solver.general.encoding.formula import Formula
from supersol.solver.general.state import CLAUSE, VARIABLE

Numbers = NDArray[np.int64]

CLAUSES_PER_ARC = 4
"""A diagram is used where its arcs, at this cost each, are cheaper than the table's cells."""


class Layer(NamedTuple):
    """The arcs of one column. Nodes are numbered from 0 on each side."""

    tails: Numbers
    cells: Numbers
    heads: Numbers


class LargeTable(NamedTuple):
    rows: Numbers
    """Each value is given by its place among its column's."""
    layers: list[Layer] | None


def large_table(rows: Sequence[Row], values: Sequence[Sequence[int]]) -> LargeTable | None:
    """`values` has each column's, in order. None for stars or huge numbers, or if no row fits."""
    try:
        given = np.array(rows, np.int64)
    except (TypeError, OverflowError):
        return None
    places, fits = np.empty_like(given), np.ones(len(given), bool)
    for column, own in enumerate(map(np.array, values)):
        places[:, column] = np.searchsorted(own, given[:, column]).clip(max=len(own) - 1)
        fits &= own[places[:, column]] == given[:, column]
    if not fits.any():
        return None
    places = places[fits]
    layers = _diagram(places[np.lexsort(places.T[::-1])])
    smaller = CLAUSES_PER_ARC * sum(len(layer.cells) for layer in layers) < places.size
    return LargeTable(places, layers if smaller else None)


def _diagram(rows: Numbers) -> list[Layer]:
    """From the last column back, prefixes with the same arcs become one node. Rows are sorted."""
    differs = np.ones(rows.shape, bool)
    differs[1:] = np.logical_or.accumulate(rows[1:] != rows[:-1], axis=1)
    heads, layers = np.zeros(len(rows), np.int64), []
    for column in reversed(range(rows.shape[1])):
        prefix = np.cumsum(differs[:, column - 1]) - 1 if column else np.zeros_like(heads)
        first = differs[:, column]
        owners, arcs = prefix[first], np.column_stack([rows[first, column], heads[first]])
        ends = (arcs.strides[0] * np.cumsum(np.bincount(owners))).tolist()
        data, seen = arcs.tobytes(), dict[bytes, int]()
        spans = zip([0, *ends], ends, strict=False)
        nodes = np.array([seen.setdefault(data[at:to], len(seen)) for at, to in spans])
        kept = np.isin(owners, np.unique(nodes, return_index=True)[1])
        layers.append(Layer(nodes[owners[kept]], *arcs[kept].T))
        heads = nodes[prefix]
    return layers[::-1]


def allow(formula: Formula, table: LargeTable, cells: list[list[Literal]], longest: int) -> None:
    """`cells` has the literals of each column's values. No clause is much longer than `longest`."""
    columns = [np.array(own, np.int64) for own in cells]
    if table.layers is None:
        chosen = _selectors(formula, len(table.rows))
        for literals, places in zip(columns, table.rows.T, strict=True):
            _tie(formula, chosen, literals, places, longest)
        return
    before = np.array([TRUE])
    for literals, layer in zip(columns, table.layers, strict=True):
        arcs, after = (
            _selectors(formula, len(layer.cells)),
            _selectors(formula, layer.heads.max() + 1),
        )
        for ends, places in (before, layer.tails), (literals, layer.cells), (after, layer.heads):
            _tie(formula, arcs, ends, places, longest)
        before = after


def _selectors(formula: Formula, count: int) -> Numbers:
    """Literals of new Booleans that are not searched, a row for each."""
    first = len(formula.low)
    formula.low += [0, -1] * count
    formula.write_block(np.tile(np.array([VARIABLE, 0, 1, 0], np.int64), count).tobytes())
    return np.column_stack([np.arange(first, first + 2 * count, 2), np.ones(count, np.int64)])


def _tie(
    formula: Formula, chosen: Numbers, literals: Numbers, places: Numbers, longest: int
) -> None:
    """Selector i needs the literal at `places[i]`, and each literal needs one of its selectors."""
    clauses = np.zeros((len(chosen), 6), np.int64)
    clauses[:, :2] = CLAUSE, 2
    clauses[:, 2], clauses[:, 3::2] = chosen[:, 0] ^ 1, literals[places]
    formula.write_block(clauses.tobytes())
    order = np.argsort(places, kind="stable")
    views, places = chosen[order, 0], places[order]
    while (counts := np.bincount(places, minlength=len(literals))).max() > longest:
        # A crowded literal's selectors go in groups, each with a selector of its own.
        crowded = counts[places] > longest
        opens = (np.arange(len(places)) - (np.cumsum(counts) - counts)[places]) % longest == 0
        groups = _selectors(formula, int((opens & crowded).sum()))
        _need_one(formula, groups, views[crowded], np.bincount(np.cumsum(opens[crowded]) - 1))
        views[opens & crowded] = groups[:, 0]
        views, places = views[opens | ~crowded], places[opens | ~crowded]
    _need_one(formula, literals, views, counts)


def _need_one(formula: Formula, literals: Numbers, views: Numbers, counts: Numbers) -> None:
    """Each literal implies one of the next so many selectors."""
    sizes = 2 * counts + 4
    starts = np.cumsum(sizes) - sizes
    words = np.ones(sizes.sum(), np.int64)
    words[starts], words[starts + 1] = CLAUSE, counts + 1
    words[starts + 2], words[starts + 3 + counts] = literals[:, 0] ^ 1, 1 - literals[:, 1]
    words[np.arange(len(views)) + np.repeat(starts + 3 - np.cumsum(counts) + counts, counts)] = (
        views
    )
    formula.write_block(words.tobytes())

"""The constraints that CP-SAT has propagators or encodings of its own for."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, combinations

from supersol.csp.constraints import Row, Table
from supersol.csp.domain import Domain
from supersol.solver.cpsat.program import (
    Program,
    at_least,
    exactly,
    listed,
    outside,
    references,
)
from supersol.solver.encoding import FALSE, Literal, Sum, negated, number

FEW_VALUES = 1000
"""A literal for each of so many values of a variable is no burden."""


def all_different(program: Program, terms: Sequence[Sum], excepted: frozenset[int]) -> None:
    terms = list(map(program.named, terms))
    extents = list(map(program.extent, terms))
    if not excepted:
        program.add("all_diff", listed("exprs", *terms))
    elif all(high - low < FEW_VALUES for low, high in extents):
        for value in Domain.union(extents).values():
            if value not in excepted:
                takers = [program.takes(term, exactly(value)) for term in terms]
                program.add(
                    "at_most_one", f"literals:{references(t for t in takers if t != FALSE)}"
                )
    else:
        exempt = Domain.union((value, value) for value in excepted)
        for one, other in combinations(terms, 2):
            program.require_nonzero(one.minus(other), negated(program.takes(one, exempt)))


def no_overlap(program: Program, starts: Sequence[Sum], lengths: Sequence[int]) -> None:
    tasks = list(zip(starts, lengths, strict=True))
    intervals = [_interval(program, start, number(length)) for start, length in tasks if length]
    program.add("no_overlap", f"intervals:{intervals}")
    for instant in (start for start, length in tasks if not length):
        for start, length in tasks:
            if length > 1:
                program.require(instant.minus(start), outside(Domain(1, length - 1)))


def cumulative(
    program: Program,
    starts: Sequence[Sum],
    lengths: Sequence[Sum],
    heights: Sequence[Sum],
    limit: Sum,
) -> None:
    """No length or height can be negative."""
    program.require(limit, at_least(0))
    intervals = [_interval(program, *task) for task in zip(starts, lengths, strict=True)]
    demands = listed("demands", *map(program.named, heights))
    capacity = listed("capacity", program.named(limit))
    program.add("cumulative", f"{capacity} intervals:{intervals} {demands}")


def _interval(program: Program, start: Sum, length: Sum) -> int:
    start, length = program.named(start), program.named(length)
    end = program.named(start.minus(length.times(-1)))
    program.extent(end)
    return program.add(
        "interval", " ".join(map(listed, ("start", "end", "size"), (start, end, length)))
    )


def circuit(program: Program, successors: Sequence[Sum]) -> None:
    nodes = range(len(successors))
    arcs = []
    for tail, successor in enumerate(map(program.named, successors)):
        program.require(successor, Domain(0, len(nodes) - 1))
        arcs += [(tail, head, program.takes(successor, exactly(head))) for head in nodes]
    program.clause(*(negated(literal) for tail, head, literal in arcs if tail == head))
    kept = [arc for arc in arcs if arc[2] != FALSE or arc[0] == arc[1]]
    tails, heads, literals = map(list, zip(*kept, strict=True))
    program.add("circuit", f"tails:{tails} heads:{heads} literals:{references(literals)}")


def inverse(program: Program, first: Sequence[Sum], second: Sequence[Sum]) -> None:
    forth, back = (list(map(program.as_variable, terms)) for terms in (first, second))
    program.add("inverse", f"f_direct:{forth} f_inverse:{back}")


def automaton(
    program: Program, terms: Sequence[Sum], arcs: Sequence[Row], start: int, finals: Sequence[int]
) -> None:
    """The automaton must be deterministic, and have arcs and final states."""
    tails, labels, heads = map(list, zip(*arcs, strict=True))
    program.add(
        "automaton",
        f"starting_state:{start} final_states:{list(finals)} transition_tail:{tails} "
        f"transition_head:{heads} transition_label:{labels} "
        + listed("exprs", *map(program.named, terms)),
    )


def table(program: Program, constraint: Table, columns: Sequence[Sum]) -> None:
    rows = constraint.rows
    key = ("rows", id(rows))
    if key not in program.known:
        cells = list(chain.from_iterable(rows))
        distinct = set(cells)
        program.note_sizes(0, *filter(None, distinct))
        program.known[key] = rows, None if None in distinct or not rows else str(cells)
    if (values := program.known[key][1]) is not None:
        forbids = "false" if constraint.allowed else "true"
        program.add("table", f"{listed('exprs', *columns)} values:{values} negated:{forbids}")
    elif constraint.allowed:
        _some_row(program, rows, columns)
    else:
        for row in rows:
            program.clause(*map(negated, _matches(program, row, columns)))


def _matches(program: Program, row: Row, columns: Sequence[Sum]) -> list[Literal]:
    pairs = zip(columns, row, strict=True)
    return [program.takes(column, exactly(cell)) for column, cell in pairs if cell is not None]


def _some_row(program: Program, rows: Sequence[Row], columns: Sequence[Sum]) -> None:
    """CP-SAT has no stars, so each row gets a Boolean. Each value needs a row that holds it."""
    chosen = [program.boolean() for _ in rows]
    program.add("exactly_one", f"literals:{references(chosen)}")
    for row, selector in zip(rows, chosen, strict=True):
        program.add("bool_and", f"literals:{references(_matches(program, row, columns))}", selector)
    for place, column in enumerate(columns):
        supports: dict[int | None, list[Literal]] = defaultdict(list)
        for row, selector in zip(rows, chosen, strict=True):
            supports[row[place]].append(selector)
        starred = program.any_of(supports.pop(None, ()))
        mentioned = Domain.union((value, value) for value in supports if value is not None)
        program.require(column, mentioned, negated(starred))
        for value, selectors in supports.items():
            program.clause(negated(program.takes(column, exactly(value or 0))), starred, *selectors)

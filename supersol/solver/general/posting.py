"""Carrying out a formula's commands on an engine."""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Vec
from supersol.solver.core.clauses import add_clause
from supersol.solver.core.differences import add_difference
from supersol.solver.core.edge_finding import add_resource, add_task
from supersol.solver.core.linear import add_linear, add_term
from supersol.solver.core.solving import start_engine
from supersol.solver.core.state import Engine
from supersol.solver.core.trail import add_variable, backtrack, push_literal
from supersol.solver.general.deciding import prefer
from supersol.solver.general.state import (
    CLAUSE,
    DIFFERENCE,
    EQUALITY,
    LINEAR,
    RESOURCE,
    VARIABLE,
)


@kernel
def _add_equality(engine: Engine, variable: int, value: int) -> None:
    equal = add_variable(engine, 0, 1)
    prefer(engine, equal, 0, 0)
    for side in range(2):
        push_literal(engine.draft, 2 * equal + 1, 0)
        push_literal(engine.draft, 2 * variable + side, -value if side else value)
        if engine.root[2 * variable + side] < engine.draft[1].bound:
            add_clause(engine, 0, 0)
        engine.draft.size = 0
    push_literal(engine.draft, 2 * equal, 1)
    push_literal(engine.draft, 2 * variable, value + 1)
    push_literal(engine.draft, 2 * variable + 1, 1 - value)
    add_clause(engine, 0, 0)


@kernel
def _carry_out(engine: Engine, command: int, words: Vec[int], at: int) -> int:
    """The operands start at `at`. Gives their number."""
    count = words[at]
    if command == VARIABLE:  # low, high, searched
        variable = add_variable(engine, words[at], words[at + 1])
        if words[at + 2]:
            prefer(engine, variable, words[at], 0)
        return 3
    if command == EQUALITY:  # variable, value: a new Boolean that says so
        _add_equality(engine, words[at], words[at + 1])
        return 2
    if command == CLAUSE:  # count, views, bounds
        for place in range(at + 1, at + 1 + count):
            push_literal(engine.draft, words[place], words[place + count])
        add_clause(engine, 0, 0)
        return 1 + 2 * count
    if command == DIFFERENCE:  # guard, source, target, weight
        add_difference(engine, words[at], words[at + 1], words[at + 2], words[at + 3])
        return 4
    if command == LINEAR:  # count, guard, limit, views, coefficients
        add_linear(engine, words[at + 1], words[at + 2])
        for place in range(at + 3, at + 3 + count):
            add_term(engine, words[place], words[place + count])
        return 3 + 2 * count
    if command == RESOURCE:  # count, variables, lengths
        add_resource(engine)
        for place in range(at + 1, at + 1 + count):
            add_task(engine, words[place], words[place + count])
        return 1 + 2 * count
    prefer(engine, words[at], words[at + 1], words[at + 2])  # AIM: variable, target, priority
    return 3


@kernel
def post(engine: Engine, commands: Vec[int], at: int, stop: int) -> int:
    """Carry out the commands that begin from `at` up to `stop`. Gives where the next begins."""
    if len(engine.variables) == 0:
        start_engine(engine)
    backtrack(engine, 0)
    while at < min(stop, len(commands)):
        at += 1 + _carry_out(engine, commands[at], commands, at + 1)
    return at

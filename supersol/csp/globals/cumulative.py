"""Tasks that share a resource."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from supersol.csp.constraints import NoOverlap, Terms
from supersol.csp.expressions import Constant, Expression, evaluate, evaluate_all
from supersol.csp.globals.decomposition import (
    FALSE,
    TRUE,
    Decomposable,
    Decomposition,
    amount_if,
    at_most,
    both,
    check_lengths,
    either,
    negation,
    total,
)


class _Task(NamedTuple):
    start: Expression
    length: Expression
    end: Expression
    height: Expression
    least_height: int
    """The least height that the task has when it is not absent."""
    absent: Expression
    """A condition under which it uses nothing: it takes no time, or has no height."""


@dataclass(frozen=True)
class Cumulative(Decomposable):
    """At every time, the heights of the tasks under way add up to at most `limit`."""

    name = "cumulative"
    starts: Terms
    lengths: Terms
    heights: Terms
    limit: Expression

    def __post_init__(self) -> None:
        check_lengths(self.name, starts=self.starts, lengths=self.lengths, heights=self.heights)

    def holds(self, values: Sequence[int]) -> bool:
        columns = (evaluate_all(each, values) for each in (self.starts, self.lengths, self.heights))
        tasks = [(x, x + length, height) for x, length, height in zip(*columns, strict=True)]
        times = {time for start, end, _ in tasks for time in (start, end)}
        loads = [sum(height for start, end, height in tasks if start <= t < end) for t in times]
        return max([0, *loads]) <= evaluate(self.limit, values)

    def decompose(self, parts: Decomposition) -> None:
        """The task decomposition, whose size does not depend on the length of time.

        The load rises only where a task starts, or where one of negative height ends. Two tasks
        that are too high to run together get a choice of order instead, which propagates sooner.
        """
        columns = zip(self.starts, self.lengths, self.heights, strict=True)
        tasks = [task for column in columns if (task := _task(parts, *column))]
        parts.spend(len(tasks) ** 2)
        parts.require(at_most(Constant(0), self.limit))
        room = parts.bounds(self.limit)[1]
        room -= sum(min(0, parts.bounds(task.height)[0]) for task in tasks)
        for place, task in enumerate(tasks):
            beside = []
            for other_place, other in enumerate(tasks):
                if other_place == place:
                    beside.append(task.height)
                elif not _exclusive(task, other, room):
                    beside.append(_load(parts, other, task.start))
                elif place < other_place:
                    _require_apart(parts, task, other)
            parts.require(task.absent, at_most(total(beside), self.limit))
            if task.least_height < 0:
                loads = [_load(parts, other, task.end) for other in tasks]
                parts.require(at_most(total(loads), self.limit))
        _add_edge_finding(parts, [task for task in tasks if _exclusive(task, task, room)])


def _task(
    parts: Decomposition, start: Expression, length: Expression, height: Expression
) -> _Task | None:
    """None if the task can never use the resource."""
    (shortest, longest), (lowest, highest) = parts.bounds(length), parts.bounds(height)
    if longest <= 0 or lowest == highest == 0:
        return None
    length = Constant(longest) if shortest == longest else length
    height = Constant(highest) if lowest == highest else height
    absent = FALSE if shortest > 0 else at_most(length, Constant(0))
    if lowest == 0:
        absent, lowest = (
            either(absent, at_most(height, Constant(0))),
            next(parts.domain(height).values(1)),
        )
    return _Task(start, length, total([start, length]), height, lowest, absent)


def _exclusive(one: _Task, other: _Task, room: int) -> bool:
    heights = one.least_height, other.least_height
    return min(heights) > 0 and sum(heights) > room


def _require_apart(parts: Decomposition, one: _Task, other: _Task) -> None:
    """Order the two tasks by their starts, so that every resource shares one decision."""
    leads = _no_later(parts, one.start, other.start)
    parts.require(one.absent, other.absent, negation(leads), at_most(one.end, other.start))
    parts.require(one.absent, other.absent, leads, at_most(other.end, one.start))


def _no_later(parts: Decomposition, first: Expression, second: Expression) -> Expression:
    (low, high), (other_low, other_high) = parts.bounds(first), parts.bounds(second)
    if high <= other_low or low > other_high:
        return TRUE if high <= other_low else FALSE
    return at_most(first, second)


def _load(parts: Decomposition, task: _Task, time: Expression) -> Expression:
    under_way = both(_no_later(parts, task.start, time), negation(_no_later(parts, task.end, time)))
    if task.least_height > 0 and task.least_height == parts.bounds(task.height)[1]:
        # One height or none: a condition costs less than a choice between numbers.
        return amount_if(both(under_way, negation(task.absent)), Constant(task.least_height))
    return amount_if(under_way, task.height)


def _add_edge_finding(parts: Decomposition, exclusive: list[_Task]) -> None:
    """Implied: no two of these tasks overlap."""
    lengths = {
        task.start: task.length.value
        for task in exclusive
        if task.absent == FALSE
        and isinstance(task.start, int)
        and isinstance(task.length, Constant)
    }
    if len(lengths) > 2:
        parts.add(NoOverlap(tuple(lengths), tuple(lengths.values())))

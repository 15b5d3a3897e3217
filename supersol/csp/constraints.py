"""The kinds of constraint. Each names its variables by position.

Each has a `scope`, its variables without repeats, and `holds(values)`, which is its definition.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, Self

from supersol.csp.expressions import Expression, evaluate, variables_of


class Precedence(NamedTuple):
    """`before + gap <= after`, for two different variables."""

    before: int
    after: int
    gap: int

    @property
    def scope(self) -> Sequence[int]:
        return self.before, self.after

    def holds(self, values: Sequence[int]) -> bool:
        return values[self.before] + self.gap <= values[self.after]


class NoOverlap(NamedTuple):
    """For every two tasks, one ends before the other starts, at zero length too.

    The starts are different variables, and no length is negative.
    """

    starts: Sequence[int]
    lengths: Sequence[int]

    @property
    def scope(self) -> Sequence[int]:
        return self.starts

    def holds(self, values: Sequence[int]) -> bool:
        tasks = sorted(zip([values[start] for start in self.starts], self.lengths, strict=True))
        return all(start + length <= later for (start, length), (later, _) in pairwise(tasks))


@dataclass(frozen=True, slots=True)
class Holds:
    """A condition is true: a comparison, a logical operation, a 0/1 variable or a constant."""

    condition: Expression

    @property
    def scope(self) -> Sequence[int]:
        return variables_of(self.condition)

    def holds(self, values: Sequence[int]) -> bool:
        return evaluate(self.condition, values) != 0


@dataclass(frozen=True, slots=True)
class AllDifferent:
    """No two terms share a value, unless it is one of `excepted`."""

    terms: tuple[Expression, ...]
    excepted: frozenset[int] = frozenset()

    @property
    def scope(self) -> Sequence[int]:
        return variables_of(*self.terms)

    def holds(self, values: Sequence[int]) -> bool:
        taken = [evaluate(term, values) for term in self.terms]
        counted = [value for value in taken if value not in self.excepted]
        return len(set(counted)) == len(counted)


Row = tuple[int | None, ...]
"""None is a star: it matches any value."""


@dataclass(frozen=True, slots=True)
class Table:
    """The variables match some row if `allowed`, else none.

    There is at least one variable, and none is repeated. Rows may overlap, and may hold values
    outside the domains. Tables often share one `rows` object.
    """

    variables: tuple[int, ...]
    rows: tuple[Row, ...]
    allowed: bool = True

    @property
    def scope(self) -> Sequence[int]:
        return self.variables

    def holds(self, values: Sequence[int]) -> bool:
        taken = tuple(values[variable] for variable in self.variables)
        matched = taken in self.rows or any(
            all(cell is None or cell == value for cell, value in zip(row, taken, strict=True))
            for row in self.rows
            if None in row
        )
        return matched == self.allowed


Terms = tuple[Expression, ...]
Numbers = tuple[int, ...]
Rows = tuple[Row, ...]


@dataclass(frozen=True)
class Global(ABC):
    """The meaning of a global constraint. `globals/` also writes each one in the kinds above.

    A field is an `Expression`, `Terms`, `int`, `Numbers`, `bool` or `Rows`, and its type tells the
    modelling layer and the JSON document what to do with it. `__post_init__` checks the lengths.
    """

    name: ClassVar[str]

    @abstractmethod
    def holds(self, values: Sequence[int]) -> bool: ...

    @cached_property
    def scope(self) -> Sequence[int]:
        return variables_of(*self.operands())

    def operands(self) -> Iterator[Expression]:
        for field in fields(self):
            if field.type == Terms:
                yield from getattr(self, field.name)
            elif field.type == Expression:
                yield getattr(self, field.name)

    def with_operands(self, convert: Callable[[Any], Any]) -> Self:
        changes = {}
        for field in fields(self):
            if field.type == Terms:
                changes[field.name] = tuple(map(convert, getattr(self, field.name)))
            elif field.type == Expression:
                changes[field.name] = convert(getattr(self, field.name))
        return replace(self, **changes)


Constraint = Precedence | NoOverlap | Holds | AllDifferent | Table | Global

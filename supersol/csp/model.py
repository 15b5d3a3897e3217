"""A CSP written in Python."""

import reprlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain, count, islice, product
from math import prod
from typing import Any, NamedTuple

from supersol.csp.algebra import check_magnitude
from supersol.csp.constraints import Constraint
from supersol.csp.domain import Domain
from supersol.csp.functions import flatten
from supersol.csp.lowering import constraints_for, value_of
from supersol.csp.names import Names
from supersol.csp.problem import Objective, Problem, Symbols, is_symbol
from supersol.csp.terms import (
    Operand,
    Term,
    Variable,
    condition,
    domain_of,
    is_symbolic,
    operand,
    whole,
)
from supersol.errors import InputError, about

MAX_VARIABLES = 1_000_000

Values = Iterable[int] | Iterable[str]


class _Declared(NamedTuple):
    domain: Domain
    symbolic: bool


class Model:
    """Variables, constraints and an optional objective, for `supersol.solve`."""

    def __init__(self, name: str = "model") -> None:
        self.name = name
        self._variables: dict[str, Variable] = {}
        self._arrays: dict[str, list[Any]] = {}
        self._symbols: dict[str, int] = {}
        self._constraints: list[Constraint] = []
        self._symmetry_breaking: list[Constraint] = []
        self._objective: Objective | None = None
        self._helpers: set[int] = set()

    def __repr__(self) -> str:
        sizes = f"{len(self._variables)} variables, {len(self._constraints)} constraints"
        return f"<Model {self.name!r}: {sizes}>"

    def __getitem__(self, name: str) -> Any:
        """The variable or the array of that name."""
        return self._arrays[name] if name in self._arrays else self._variables[name]

    def __contains__(self, name: str) -> bool:
        return name in self._variables or name in self._arrays

    def variable(self, name: str, values: Values) -> Variable:
        """A new variable. `values` is a range, or a collection of whole numbers or of symbols."""
        return self._declare(self._new_name(name), self._values(name, values))

    def array(
        self, name: str, shape: int | Sequence[int], values: Values | Callable[..., Values | None]
    ) -> list[Any]:
        """Nested lists of new variables, named as in `x[1][2]`.

        `values` may be a function of the indices. Where it gives None, so does the array.
        """
        self._new_name(name)
        sizes = [whole(size, f"the size of {name}") for size in flatten(shape)]
        if not sizes or min(sizes) < 0:
            raise InputError(f"{name} needs one or more sizes, none of them negative")
        check_variable_count(len(self._variables) + prod(max(size, 1) for size in sizes))
        shared = None if callable(values) else self._values(name, values)
        cells: list[tuple[str, _Declared] | None] = []
        for indices in product(*map(range, sizes)):
            label = name + "".join(f"[{index}]" for index in indices)
            own = shared
            if callable(values) and (given := values(*indices)) is not None:
                own = self._values(label, given)
            cells.append(None if own is None else (self._new_name(label), own))
        self._arrays[name] = _nest(
            (None if cell is None else self._declare(*cell) for cell in cells), sizes
        )
        return self._arrays[name]

    def symbol(self, name: str) -> Term | None:
        """A value of some symbolic variable, as a term. None if there is no such symbol."""
        if name not in self._symbols:
            return None
        term = Term("symbol", data=self._symbols[name])
        term.model, term.symbols = self, self._symbols
        return term

    def add(self, *constraints: Any) -> None:
        """Require each condition. Lists and generators of conditions are taken apart."""
        self._constraints += self._lower(constraints)

    def add_symmetry_breaking(self, *constraints: Any) -> None:
        """Declare conditions that only set symmetric solutions aside. Repairs ignore them."""
        self._symmetry_breaking += self._lower(constraints)

    def minimize(self, objective: Operand) -> None:
        self._optimise(objective, maximise=False)

    def maximize(self, objective: Operand) -> None:
        self._optimise(objective, maximise=True)

    def problem(self) -> Problem:
        """The model as it stands, in the form that the solver takes."""
        if not self._variables:
            raise InputError("the model has no variables")
        variables = self._variables.values()
        symbolic = frozenset(x.position for x in variables if x.symbols is not None)
        return Problem(
            tuple(self._variables),
            tuple(variable.domain for variable in variables),
            tuple(self._constraints),
            self._objective,
            tuple(self._symmetry_breaking),
            symbols=Symbols(tuple(self._symbols), symbolic) if symbolic else Symbols(),
            helpers=frozenset(self._helpers),
        )

    def _new_name(self, name: str) -> str:
        plain = isinstance(name, str) and name.isprintable() and name == name.strip()
        if not plain or not name or "," in name or "=" in name:
            raise InputError(
                f"{reprlib.repr(name)} cannot be a name: a name is printable text without a comma, "
                "an equals sign or spaces at its ends"
            )
        if name in self:
            raise InputError(f"the name {name} is used twice")
        return name

    def _values(self, name: str, values: Any) -> _Declared:
        if isinstance(values, Iterator):
            first = list(islice(values, 1))
            values = (
                [*first, *values] if first and isinstance(first[0], str) else chain(first, values)
            )
        listed = isinstance(values, Collection) and not isinstance(values, str)
        if not (listed and isinstance(next(iter(values), None), str)):
            return _Declared(_domain(name, values), False)
        for symbol in values:
            if not is_symbol(symbol):
                raise InputError(
                    f"{name}: {reprlib.repr(symbol)} cannot be a symbol: a symbol is a letter, and "
                    "then letters, digits, _ or -"
                )
        ordered = sorted(values) if isinstance(values, set | frozenset) else values
        codes = [self._symbols.setdefault(str(symbol), len(self._symbols)) for symbol in ordered]
        return _Declared(domain_of(codes), True)

    def _declare(self, name: str, values: _Declared) -> Variable:
        check_variable_count(len(self._variables) + 1)
        variable = self._variables[name] = Variable(self, name, len(self._variables), values.domain)
        variable.symbols = self._symbols if values.symbolic else None
        return variable

    def _own(self, term: Operand) -> Operand:
        if isinstance(term, Term) and term.model is not None and term.model is not self:
            raise InputError("an expression uses the variables of another model")
        if isinstance(term, Term) and term.uses_old:
            raise InputError("old(x) can be used only in an event")
        return term

    def _lower(self, conditions: Any) -> list[Constraint]:
        terms = (self._own(condition(item)) for item in flatten(conditions))
        return [constraint for term in terms for constraint in constraints_for(term)]

    def _optimise(self, objective: Operand, maximise: bool) -> None:
        if self._objective is not None:
            raise InputError("the model already has an objective")
        if is_symbolic(objective):
            raise InputError("the objective must be a number, not a symbol")
        value = value_of(self._own(operand(objective)))
        if value.guards:
            raise InputError(
                "the objective could divide by zero or index out of range: narrow the domains, or "
                "optimise a variable that is constrained to equal it"
            )
        self._objective = Objective(value.expression, maximise)


def model_of(problem: Problem, name: str = "model") -> Model:
    """The reverse of `Model.problem`. Names such as `x[0]` and `x[1]` make an array again."""
    model = Model(name)
    model._symbols = {symbol: code for code, symbol in enumerate(problem.symbols.names)}
    variables = [
        model._declare(label, _Declared(domain, x in problem.symbols.variables))
        for x, (label, domain) in enumerate(zip(problem.names, problem.domains, strict=True))
    ]
    for array, places in Names(problem.names).arrays.items():
        cells = {tuple(indices): variables[x] for x, indices in places}
        sizes = [max(column) + 1 for column in zip(*cells, strict=False)]
        if array not in model and len(set(map(len, cells))) == 1 and prod(sizes) <= MAX_VARIABLES:
            model._arrays[array] = _nest(map(cells.get, product(*map(range, sizes))), sizes)
    model._constraints, model._objective = list(problem.constraints), problem.objective
    model._symmetry_breaking, model._helpers = list(problem.symmetry_breaking), set(problem.helpers)
    return model


def add_helper(model: Model, domain: Domain) -> Variable:
    """A new variable that never breaks, and whose changes never count."""
    names = (f"_helper[{number}]" for number in count(len(model._helpers)))
    variable = model._declare(next(n for n in names if n not in model), _Declared(domain, False))
    model._helpers.add(variable.position)
    return variable


def check_variable_count(count: int) -> None:
    if count > MAX_VARIABLES:
        raise InputError(f"the model passes the limit of {MAX_VARIABLES:,} variables")


def _nest(cells: Iterator[Any], sizes: Sequence[int]) -> Any:
    return [_nest(cells, sizes[1:]) for _ in range(sizes[0])] if sizes else next(cells)


def _domain(name: str, values: Any) -> Domain:
    if type(values) is tuple and len(values) == 2:
        first, last = values
        raise InputError(
            f"{name}: {values} could mean two values or a range: "
            f"write [{first}, {last}] or range({first}, {last} + 1)"
        )
    with about(name):
        domain = domain_of(values)
        check_magnitude(max(-domain.low, domain.high))
    if domain.low > domain.high:
        raise InputError(f"{name} has no values")
    return domain

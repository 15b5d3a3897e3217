"""A CPMpy model as a `Model`.

An expression that we have is mapped to ours. Any other is replaced by CPMpy's own decomposition,
and the variables which that adds become helpers. Nothing here imports CPMpy until it is given one
of its models.
"""

import sys
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from supersol.csp import functions
from supersol.csp.domain import Domain
from supersol.csp.expressions import MAX_VALUE
from supersol.csp.functions import all_of, allowed, any_of, flatten
from supersol.csp.globals import functions as globals_
from supersol.csp.lowering import possible_values, value_of
from supersol.csp.model import Model, add_helper, model_of
from supersol.csp.names import parse_reference
from supersol.csp.problem import Problem
from supersol.csp.terms import Operand, Term, Variable
from supersol.errors import InputError


def is_cpmpy(model: Any) -> bool:
    return isinstance(model, getattr(sys.modules.get("cpmpy"), "Model", ()))


def from_cpmpy(model: Any) -> Model:
    """The same constraints and objective, over variables of the same names.

    Raises `InputError`, naming what cannot be taken, such as a `DirectConstraint`.
    """
    if not is_cpmpy(model):
        raise InputError(f"expected a cpmpy.Model, not a {type(model).__name__}")
    try:
        translation = _Translation(model_of(_variables_of(model), "cpmpy"))
        for constraint in flatten(model.constraints):
            translation.require(constraint)
        if model.objective_ is not None:
            translation.optimise(model.objective_, model.objective_is_min)
        return translation.model
    except RecursionError:
        raise InputError("CPMpy model: an expression is nested too deeply") from None


def event_condition(condition: Any, model: Model) -> Any:
    """An event's condition as a term, if it is CPMpy's. Anything else comes back as it is."""
    if not isinstance(
        condition, getattr(sys.modules.get("cpmpy.expressions.core"), "Expression", ())
    ):
        return condition
    return _Translation(model, in_event=True).term(condition, [])


class _Translation:
    def __init__(self, model: Model, in_event: bool = False) -> None:
        from cpmpy.expressions.core import Expression
        from cpmpy.expressions.variables import NegBoolView, _NumVarImpl

        self._expression, self._variable, self._negated = Expression, _NumVarImpl, NegBoolView
        self.model, self._in_event = model, in_event
        self._helpers: dict[str, Variable] = {}
        self._known: dict[int, tuple[Any, Operand, list[Term]]] = {}
        """By id: the expression, which keeps the id in use, its term, and when it is defined."""

    def require(self, constraint: Any) -> None:
        """Add a top-level constraint. Our global constraints can stand nowhere else."""
        name = getattr(constraint, "name", None)
        guards: list[Term] = []
        try:
            if isinstance(constraint, self._variable) or name not in (*_GLOBALS, "and"):
                self.model.add(self.term(constraint, guards))
                return
            if name != "and":
                operands = self._operands(constraint, guards)
                self.model.add(guards, _GLOBALS[name](constraint, *operands))
                return
        except InputError as error:
            raise InputError(f"CPMpy constraint {constraint!s:.60}: {error}") from None
        for part in constraint.args:
            self.require(part)

    def optimise(self, objective: Any, minimise: bool) -> None:
        guards: list[Term] = []
        try:
            term = self.term(objective, guards)
            if guards:  # As in CPMpy, there is no solution where the objective is undefined.
                helper = add_helper(self.model, possible_values(term))
                self.model.add(guards, helper == term)
                term = helper
            (self.model.minimize if minimise else self.model.maximize)(term)
        except InputError as error:
            raise InputError(f"CPMpy objective {objective!s:.60}: {error}") from None

    def term(self, item: Any, guards: list[Term]) -> Any:
        """`guards` gains the conditions under which the item is defined.

        In CPMpy, a division by zero or an index out of range makes the nearest condition around it
        false, even inside an item that an `Element` does not select.
        """
        if isinstance(item, self._negated):
            return ~self.term(item._bv, guards)
        if isinstance(item, self._variable):
            return self._variable_for(item)
        if isinstance(item, self._expression):
            if id(item) not in self._known:
                self._known[id(item)] = item, *self._translate(item)
            guards += self._known[id(item)][2]
            return self._known[id(item)][1]
        if hasattr(item, "tolist"):  # NumPy's arrays and numbers.
            item = item.tolist()
        if isinstance(item, list | tuple | range):
            return [self.term(part, guards) for part in item]
        is_whole = isinstance(item, bool) or (isinstance(item, float) and item.is_integer())
        return int(item) if is_whole else item

    def _variable_for(self, variable: Any) -> Term:
        name, domain = variable.name, Domain(variable.lb, variable.ub)
        if self._in_event and name.startswith("old(") and name[4:-1] in self.model:
            return Term("old", self.model[name[4:-1]])
        if name not in self.model and name not in self._helpers:
            if self._in_event:
                raise InputError(f"{name} is not a variable of the model")
            self._helpers[name] = add_helper(self.model, domain)
        found: Variable = self.model[name] if name in self.model else self._helpers[name]
        if getattr(found, "domain", None) != domain:
            raise InputError(f"two different variables are named {name}")
        return found

    def _operands(self, expression: Any, guards: list[Term]) -> list[Any]:
        if expression.name in ("table", "negative_table"):  # Often large, and only numbers.
            return [self.term(expression.args[0], guards), expression.args[1].tolist()]
        return [self.term(part, guards) for part in expression.args]

    def _translate(self, expression: Any) -> tuple[Operand, list[Term]]:
        name, guards = expression.name, list[Term]()
        if type(expression).__name__ == "DirectConstraint":
            raise InputError(f"the DirectConstraint {name} is for one solver, and cannot be taken")
        operands = self._operands(expression, guards)
        term = _EXPRESSIONS[name](*operands) if name in _EXPRESSIONS else self._parts(expression)
        if expression.is_bool():
            return all_of(guards, term) if guards else term, []
        if name in ("div", "mod", "element", "nd_element") and value_of(term).guards:
            guards.append(Term("eq", term, term))
        return term, guards

    def _parts(self, expression: Any) -> Operand:
        """CPMpy's decomposition: a value or some conditions, and what defines their helpers."""
        try:
            value, definitions = expression.decompose()
        except (AttributeError, NotImplementedError):
            raise InputError(f"{expression.name} has no decomposition in CPMpy") from None
        for definition in flatten(definitions):
            if self._in_event:
                raise InputError(f"{expression.name} needs helper variables, which events lack")
            self.require(definition)
        term = self.term(value, [])
        return all_of(term) if expression.is_bool() else term


def _variables_of(source: Any) -> Problem:
    """CPMpy has no order of declaration, so arrays come by first use and their cells by index."""
    from cpmpy.transformations.get_variables import get_variables_model

    arrays: dict[str, list[tuple[list[int], str, Domain]]] = {}
    for variable in get_variables_model(source):
        name = variable.name
        if not (isinstance(name, str) and name and name.isprintable()):
            raise InputError(f"CPMpy model: {name!r:.40} cannot be the name of a variable")
        if max(-variable.lb, variable.ub) > MAX_VALUE:
            raise InputError(f"CPMpy model: {name} can pass the limit of ±2^60")
        array, spans = parse_reference(name) or (name, [])
        indices = [span.start for span in spans if span]
        arrays.setdefault(array, []).append((indices, name, Domain(variable.lb, variable.ub)))
    domains = {name: domain for cells in arrays.values() for _, name, domain in sorted(cells)}
    return Problem(list(domains), list(domains.values()), ())


def _cell(items: list[Any], *indices: Operand) -> Term:
    """Each index has a range of its own, or it could spill into the next row."""
    place, level = Term("add"), items
    for index in indices:
        place, level = place * len(level) + Term("index", index, data=len(level)), level[0]
    return Term("element", place, *flatten(items))


def _tasks(constraint: Any, operands: tuple[Any, ...], others: int) -> tuple[Any, ...]:
    """The rules that CPMpy's scheduling constraints share, and then their operands less the ends.

    `others` counts the operands besides the starts, the lengths, the ends and the presences.
    """
    starts, lengths, *rest = operands
    present = rest.pop() if constraint.name.endswith("_optional") else [1] * len(starts)
    ends = rest.pop(0) if len(rest) > others else []
    rules = [Term("not", p) | Term("le", 0, n) for p, n in zip(present, lengths, strict=True)]
    rules += [
        Term("not", p) | (Term("add", start, length) == end)
        for p, start, length, end in zip(present, starts, lengths, ends, strict=False)
    ]
    return rules, starts, lengths, present, *rest


def _cumulative(constraint: Any, *operands: Any) -> list[Any]:
    rules, starts, lengths, present, demands, limit = _tasks(constraint, operands, 2)
    heights = [p * demand for p, demand in zip(present, demands, strict=True)]
    rules += [Term("le", 0, height) for height in heights]
    return [rules, globals_.cumulative(starts, lengths, heights, limit)]


def _no_overlap(constraint: Any, *operands: Any) -> list[Any]:
    """A task of no length overlaps nothing, which is true of a cumulative too."""
    rules, starts, lengths, present = _tasks(constraint, operands, 0)
    if constraint.name == "no_overlap" and all(type(n) is int and n > 0 for n in lengths):
        return [rules, functions.no_overlap(starts, lengths)]
    return [rules, globals_.cumulative(starts, lengths, present, 1)]


def _regular(constraint: Any, terms: list[Operand], *_: Any) -> Term:
    arcs = [(state, value, after) for (state, value), after in constraint.trans_dict.items()]
    return globals_.regular(terms, arcs, *constraint.args[2:])


def _mdd(constraint: Any, terms: list[Operand]) -> Term:
    arcs = [(node, *arc) for node, leaving in constraint.mapping.items() for arc in leaving.items()]
    return globals_.regular(terms, arcs, constraint.root_node, [constraint.sink_node])


def _precedence(_: Any, terms: list[Operand], values: list[int]) -> list[Term]:
    if len(set(values)) == len(values):
        return [globals_.precedence(terms, values)]
    return [
        functions.count(terms, s) == 0 if s == t else globals_.precedence(terms, [s, t])
        for s, t in pairwise(values)
    ]


_EXPRESSIONS: dict[str, Callable[..., Operand]] = {
    **{
        name: partial(Term, name)
        for name in ("and", "or", "not", "min", "max", "abs", "div", "mod")
    },
    "boolval": lambda truth: truth,
    "==": partial(Term, "eq"),
    "!=": partial(Term, "ne"),
    "<=": partial(Term, "le"),
    "<": partial(Term, "lt"),
    ">=": lambda x, y: Term("le", y, x),
    ">": lambda x, y: Term("lt", y, x),
    "->": lambda p, q: any_of(Term("not", p), q),
    "xor": lambda *conditions: Term("mod", Term("add", *conditions), 2) == 1,
    "sum": partial(Term, "add"),
    "wsum": lambda weights, terms: functions.weighted_sum(terms, weights, "weights"),
    "sub": lambda x, y: Term("add", x, -y),
    "-": lambda x: -x,
    "mul": lambda x, y: x * y,
    "pow": partial(Term, "pow"),
    "element": lambda items, index: Term("element", index, *items),
    "nd_element": _cell,
    "count": functions.count,
    "among": functions.count,
    "nvalue": functions.n_values,
    "nvalue_except": lambda terms, value: functions.n_values(terms, excepting=value),
    "alldifferent": functions.all_different,
    "alldifferent_except_0": lambda terms, zero: functions.all_different(terms, excepting=zero),
    "alldifferent_except_n": lambda terms, values: functions.all_different(terms, excepting=values),
    "allequal_except_n": lambda terms, values: functions.all_equal(terms, excepting=values),
    "indomain": lambda term, values: Term("add", term).among(values),
    "table": allowed,
    "short_table": allowed,
    "negative_table": functions.forbidden,
}
"""By CPMpy's name, what builds our term from the operands. These may be nested."""

_GLOBALS: dict[Any, Callable[..., Any]] = {
    "circuit": lambda _, *after: [
        globals_.circuit(after),
        [Term("ne", successor, node) for node, successor in enumerate(after)],
    ],
    "inverse": lambda _, first, second: globals_.channel(first, second),
    "gcc": lambda gcc, terms, values, counts: globals_.cardinality(
        terms, values, counts, gcc.closed
    ),
    "lex_less": lambda _, *lists: globals_.lex(lists, strict=True),
    "lex_lesseq": lambda _, *lists: globals_.lex(lists),
    "lex_chain_less": lambda _, *lists: globals_.lex(lists, strict=True),
    "lex_chain_lesseq": lambda _, *lists: globals_.lex(lists),
    "precedence": _precedence,
    "regular": _regular,
    "mdd": _mdd,
    "cumulative": _cumulative,
    "cumulative_optional": _cumulative,
    "no_overlap": _no_overlap,
    "no_overlap_optional": _no_overlap,
}
"""What builds our constraint from CPMpy's and its operands. A nested one is decomposed instead."""

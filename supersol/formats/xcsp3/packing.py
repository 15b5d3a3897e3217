"""The constraints of scheduling and packing."""

import re
from collections import defaultdict
from itertools import combinations
from typing import Any

from supersol.csp.functions import all_of, any_of, count, flatten, no_overlap, weighted_sum
from supersol.csp.globals.functions import bin_loads, bins_in_use, cumulative, shifted
from supersol.csp.lowering import possible_values
from supersol.csp.terms import Operand, Term, Variable
from supersol.errors import InputError
from supersol.formats.xcsp3.notation import Notation, check_count, number
from supersol.formats.xcsp3.tree import Element, Parts


def read_no_overlap(node: Element, notation: Notation) -> Term:
    parts = node.parts("origins", "lengths")
    texts = [parts[tag].content() for tag in ("origins", "lengths")]
    in_rows = any(text.startswith("(") for text in texts)
    origins, lengths = (_boxes(text, in_rows, notation) for text in texts)
    if list(map(len, origins)) != list(map(len, lengths)):
        raise InputError("<origins> and <lengths> must have the same shape")
    tasks = list(zip(origins, lengths, strict=True))
    zero_ignored = node.flag("zeroIgnored", True)
    if all(isinstance(x[0], Variable) and len(n) == 1 and isinstance(n[0], int) for x, n in tasks):
        kept = [(x, n) for x, n in tasks if not (zero_ignored and n[0] == 0)]
        return no_overlap(flatten(x for x, _ in kept), flatten(n for _, n in kept))
    notation.spend(4 * len(tasks) ** 2 * len(origins[0]))
    return all_of(
        any_of(
            [Term("add", x, n) <= y for x, n, y in zip(xs, ns, ys, strict=True)],
            [Term("add", y, m) <= x for y, m, x in zip(ys, ms, xs, strict=True)],
            [Term("eq", length, 0) for length in (*ns, *ms) if zero_ignored],
        )
        for (xs, ns), (ys, ms) in combinations(tasks, 2)
    )


def _boxes(text: str, in_rows: bool, notation: Notation) -> list[list[Operand]]:
    """Tasks, each with a value for every dimension."""
    if in_rows:
        return notation.matrix(text)
    return [[term] for term in notation.terms(text)]


def read_cumulative(node: Element, notation: Notation) -> Term:
    parts = node.parts("origins", "lengths", "ends", "heights", "condition")
    starts = notation.terms(parts["origins"].content())
    lengths, heights = (_each(parts, tag, starts, notation) for tag in ("lengths", "heights"))
    text = parts["condition"].content()
    if (limit := _upper_limit(*notation.comparison(text), heights)) is not None:
        loads = cumulative(starts, lengths, heights, limit)
    else:
        loads = _every_load(list(zip(starts, lengths, heights, strict=True)), text, notation)
    ends = _each(parts, "ends", starts, notation) if "ends" in parts else []
    tasks = zip(starts, lengths, ends, strict=False)
    return all_of([Term("add", start, length) == end for start, length, end in tasks], loads)


def _every_load(tasks: list[tuple[Operand, ...]], text: str, notation: Notation) -> Term:
    """The load changes only where a task starts or ends, and it is 0 after the last end."""
    notation.spend(8 * len(tasks) ** 2)
    spans = [(Term("add", x), Term("add", x, length), height) for x, length, height in tasks]
    loads = [
        Term("add", *(((start <= time) & (time < end)) * height for start, end, height in spans))
        for span in spans
        for time in span[:2]
    ]
    return all_of(notation.condition(load, text) for load in loads)


def _upper_limit(operator: str, right: Any, amounts: list[Operand]) -> Operand | None:
    """The limit on a sum of some of the amounts, if the condition asks for nothing else."""
    if operator in ("le", "lt"):
        return right if operator == "le" else right - 1
    if operator == "in" and right.low <= 0 <= right.high and not right.holes:
        return right.high if all(possible_values(x).low >= 0 for x in amounts) else None
    return None


def read_bin_packing(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "sizes", "condition", "conditions", "limits", "loads")
    bins = notation.terms(parts["list"].content())
    sizes = _each(parts, "sizes", bins, notation)
    if len(parts) != 3:
        raise InputError(
            "<binPacking> needs one of <condition>, <conditions>, <limits> and <loads>"
        )
    if "condition" in parts:
        return _every_bin_in_use(bins, sizes, parts["condition"].content(), notation)
    if "conditions" in parts:
        return _each_bin(bins, sizes, parts["conditions"], notation)
    tag = "limits" if "limits" in parts else "loads"
    return bin_loads(bins, sizes, **{tag: notation.terms(parts[tag].content(), holes=False)})


def _every_bin_in_use(
    bins: list[Operand], sizes: list[Operand], text: str, notation: Notation
) -> Term:
    if bins and (limit := _upper_limit(*notation.comparison(text), sizes)) is not None:
        return bin_loads(bins, sizes, limits=limit)
    return all_of(
        (count(bins, place) == 0) | notation.condition(_load(bins, sizes, place, notation), text)
        for place in bins_in_use(bins)
    )


def _each_bin(bins: list[Operand], sizes: list[Operand], node: Element, notation: Notation) -> Term:
    texts = re.split(r"(?<=\))\s*(?=\()", node.content("startIndex"))
    places = list(shifted(bins, number(node.attributes.get("startIndex", "0"))))
    comparisons = list(map(notation.comparison, texts))
    if all(operator == "eq" for operator, _ in comparisons):
        return bin_loads(places, sizes, loads=[right for _, right in comparisons])
    limits = [_upper_limit(*comparison, sizes) for comparison in comparisons]
    everything = Term("add", *sizes)
    return all_of(
        bin_loads(places, sizes, limits=[everything if x is None else x for x in limits]),
        [
            notation.condition(_load(places, sizes, place, notation), text)
            for place, text in enumerate(texts)
            if limits[place] is None
        ],
    )


def _load(bins: list[Operand], sizes: list[Operand], place: int, notation: Notation) -> Term:
    notation.spend(len(bins))
    return weighted_sum([Term("eq", term, place) for term in bins], sizes, "sizes")


def read_knapsack(node: Element, notation: Notation) -> Term:
    conditions, parts = node.repeated("condition", "list", "weights", "profits", "limit")
    texts = [condition.content() for condition in conditions]
    if "limit" in parts:
        limit = parts["limit"].content()
        texts.insert(0, limit if limit.startswith("(") else f"(le,{limit})")
    if len(texts) != 2:
        raise InputError("<knapsack> needs a <condition> on the weight, and then one on the profit")
    amounts = notation.terms(parts["list"].content())
    return all_of(
        notation.condition(weighted_sum(amounts, _each(parts, tag, amounts, notation), tag), text)
        for tag, text in zip(("weights", "profits"), texts, strict=True)
    )


def read_flow(node: Element, notation: Notation) -> Term:
    """What leaves each node, less what enters it, is its balance."""
    parts = node.parts("list", "balance", "arcs", "weights", "condition")
    flows, balances = (notation.terms(parts[tag].content()) for tag in ("list", "balance"))
    arcs = check_count(list(notation.rows(parts["arcs"].content(), [0, 0])), len(flows), "arcs")
    net: dict[Any, list[Operand]] = defaultdict(list)
    for (source, target), flow in zip(arcs, flows, strict=True):
        net[source].append(flow)
        net[target].append(-flow)
    if None in net or not net:
        raise InputError("<flow> needs <arcs> between numbered nodes")
    first = min(net)
    check_count(balances, max(net) - first + 1, "balance")
    rules = [Term("add", *net[at]) == balance for at, balance in enumerate(balances, first)]
    if "weights" in parts or "condition" in parts:
        cost = weighted_sum(flows, _each(parts, "weights", flows, notation), "weights")
        rules.append(notation.condition(cost, parts["condition"].content()))
    return all_of(rules)


def _each(parts: Parts, tag: str, subjects: list[Operand], notation: Notation) -> list[Operand]:
    """A term for each of the subjects."""
    return check_count(notation.terms(parts[tag].content()), len(subjects), tag)

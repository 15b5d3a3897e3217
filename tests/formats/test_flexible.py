from itertools import combinations, pairwise
from random import Random

import pytest

from supersol.errors import InputError
from supersol.formats.flexible import fjs_entries
from supersol.formats.json_shops import json_entries
from supersol.formats.number_rows import number_rows


def ways(shop):
    return [[shop.options_of(op) for op in job.operations] for job in shop.jobs]


def fjs(text):
    (entry,) = fjs_entries(list(number_rows(text, "x.fjs", set_ups=True)))
    return entry.load()


@pytest.mark.parametrize("header", ["2 3", "2\t3\t1.33", "# a note\r\n2 3 1,33\r", "2 3 2"])
@pytest.mark.parametrize("first", [0, 1])
def test_fjs_keeps_the_files_machine_numbers(header, first):
    a, b, c = range(first, first + 3)
    shop = fjs(f"{header}\n2  1 {c} 5  2 {a} 4 {b} 6\n\n 1  2 {b} 7 {b} 7 \n")
    assert ways(shop) == [[[(c, 5)], [(a, 4), (b, 6)]], [[(b, 7)]]]


def test_fjs_with_no_choice_is_a_plain_shop():
    assert fjs("2 2 1\n2 1 1 5 1 2 3\n2 1 2 4 1 1 6").to_dict()["version"] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2\n1 1 1 5", "line 2: line 1 declares 2 jobs, but there are 1 rows"),
        ("1 2\n1 1 1 5\n1 1 1 5", "line 3: line 1 declares 1 jobs"),
        ("1 2\n2 1 1 5", "declares 2 operations, but has 1"),
        ("1 2\n1 2 1 5 2", "line 2: the line ends inside the 2 options of operation 0"),
        ("1 2\n1 0", "needs 1 or more machines, not 0"),
        ("1 2\n1 2 0 5 2 5", "machine 2 is out of range"),
        ("1 2\n1 2 1 5 1 6", "operation 0 has two durations on machine 1: 5 and 6"),
        ("1 2\n1 1 1 -5", "line 2: a duration is negative"),
        ("1 2 3 4\n1 1 1 5", "line 1: expected the numbers of jobs and machines"),
    ],
)
def test_mistakes_in_fjs_are_placed(text, message):
    with pytest.raises(InputError, match=message):
        fjs(text)


def assembly(count, precedences, /, **more):
    operations = [
        {"operation": op, "option": option, "machine": option, "duration": op + option}
        for op in range(count)
        for option in range(1 + op % 2)
    ]
    links = [{"before": first, "after": second, "job": 0} for first, second in precedences]
    document = {"format": "fajsp", "operations": operations, "precedences": links}
    (entry,) = json_entries(document | more, "x.json", None)
    return entry.load()


def test_chains_are_jobs_and_a_join_comes_after_its_parts():
    shop = assembly(5, [(0, 1), (1, 3), (2, 3)])
    assert ways(shop) == [[[(0, 0)], [(0, 1), (1, 2)]], [[(0, 2)]], [[(0, 3), (1, 4)]], [[(0, 4)]]]
    assert shop.predecessors == [[], [], [0, 1], []]


@pytest.mark.parametrize("seed", range(30))
def test_every_precedence_is_kept_and_none_is_added(seed):
    rng = Random(seed)
    precedences = {pair for pair in combinations(rng.sample(range(9), 9), 2) if rng.random() < 0.2}
    shop = assembly(9, precedences)
    chains = [[op.duration for op in job.operations] for job in shop.jobs]
    links = {pair for chain in chains for pair in pairwise(chain)}
    for chain, earlier in zip(chains, shop.predecessors, strict=True):
        links |= {(chains[job][-1], chain[0]) for job in earlier}
    assert links == precedences and shop.operation_count == 9


@pytest.mark.parametrize(
    ("precedences", "more", "message"),
    [
        ([(0, 1), (1, 0)], {}, "a cycle: 0 before 1 before 0"),
        ([(0, 7)], {}, r"precedences\[0\]: there is no operation 7"),
        ([], {"precedences": [{"before": 0, "after": 1, "lag": 3}]}, "'lag' is not known"),
        ([], {"format": "no-wait"}, "the format is 'no-wait'"),
    ],
)
def test_mistakes_in_an_assembly_are_placed(precedences, more, message):
    with pytest.raises(InputError, match=message):
        assembly(2, precedences, **more)

"""The benchmarks of models set supersol beside its peer, and notice a contradiction."""

import pytest

from scripts.benchmarking.suites import xcsp3
from scripts.benchmarking.suites.models import PEER, Run, contradict, measure
from tests.support.command import ROOT

SIZES = {"colouring": 12, "binary": 8, "auction": 12, "project": 5}
SIZES |= {"withdrawals": 16, "absences": 5, "late-tasks": 6}


@pytest.mark.parametrize("name", SIZES)
def test_supersol_and_the_textbook_model_agree(name):
    ours, theirs = (measure(solver, name, SIZES[name], 1, 1, 120) for solver in ("auto", PEER))
    assert ours.decided and ours[:2] == theirs[:2]


def test_a_proof_that_an_answer_beats_is_a_contradiction():
    assert contradict(Run("optimal", 5), Run("feasible", 4))
    assert contradict(Run("feasible"), Run("infeasible"))
    assert not contradict(Run("optimal", 5), Run("feasible", 6))


def test_a_file_is_read_and_solved():
    run, sign, _ = xcsp3.measure(ROOT / "tests/data/models/wide-ruler.xml", 60, 1, "auto")
    assert (run.status, run.cost, sign) == ("optimal", 6, 1)

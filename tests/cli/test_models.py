"""Real models on the command line: their flags, their causes, and those that once stalled."""

import subprocess
import sys

import pytest

import supersol
from supersol.csp.globals.decomposition import Decomposition
from supersol.solver.budget import Budget
from tests.support.command import ROOT
from tests.support.experiments import at_start

MODELS = ROOT / "tests/data/models"

SIGNALS_ITSELF_AT_A_SOLUTION_OF_CPSAT = """
    import os, signal
    from supersol.solver.general.optimising import BranchAndBound

    def offer(self, values, repairs, real=BranchAndBound.offer):
        real(self, values, repairs)
        os.kill(os.getpid(), signal.SIGTERM)

    BranchAndBound.offer = offer
"""


def test_symmetry_breaking_is_left_out_aloud_or_kept(command):
    line = "solve", MODELS / "symmetry-objective.xml", "--b=1", "--break-set=t[1]", "--json"
    left, kept = command(*line), command(*line, "--keep-symmetry-breaking")
    assert left.json["objective"] == 0 and "--keep-symmetry-breaking" in left.err
    assert kept.json["objective"] == 3 and not kept.err


def test_the_cause_is_the_variable_with_one_value(command):
    done = command("solve", MODELS / "fixed-variable.xml", "-o", "plan.json")
    assert done.code == 1 and "x[0] has only one value" in done.out


def test_the_new_flags_together_give_a_plan_that_verifies(command):
    flags = "--b=0 --break-set=t[3] --auxiliary=d --objective=worst-case --repair-bound=9".split()
    plan = command("solve", MODELS / "wide-ruler.xml", *flags, "--json", "-o", "plan.json").json
    assert (plan["status"], plan["guarantee"], plan["version"]) == ("optimal", 8, 2)
    assert len(plan["repairs"][0]["moves"]) == 4
    assert command("verify", "plan.json").code == 0


@pytest.mark.parametrize("engine", ["auto", "repair-mac"])
def test_a_wide_ruler_is_solved_at_once(engine):
    model = supersol.read(MODELS / "wide-ruler.xml")
    plan = supersol.solve(model, break_set=[], engine=engine, node_limit=200)
    assert (plan.status, plan.objective) == ("optimal", 6)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_auction_with_a_floor_is_proved(workers):
    model = supersol.read(MODELS / "auction-floor.xml")
    plan = supersol.solve(model, b=0, unbreakable="x=0", workers=workers, time_limit=None)
    assert (plan.status, plan.objective) == ("optimal", 439)


def test_a_tiny_model_does_not_load_or_tools():
    script = (
        "import sys, supersol; supersol.solve(supersol.read(sys.argv[1]));"
        "sys.exit(any(name.startswith('ortools') for name in sys.modules))"
    )
    command = [sys.executable, "-c", script, ROOT / "instances/meetings.xml"]
    assert subprocess.run(command, cwd=ROOT, check=False).returncode == 0


def test_without_or_tools_our_own_engine_answers():
    script = (
        "import sys, supersol; sys.modules['ortools'] = None;"
        "plan = supersol.solve(supersol.read(sys.argv[1]), break_set=[], node_limit=60_000);"
        "print(plan.objective)"
    )
    command = [sys.executable, "-c", script, MODELS / "budget.xml"]
    done = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True)
    assert int(done.stdout) > 9000 and "OR-Tools cannot be loaded" in done.stderr


def test_the_objective_breaks_ties_between_guarantees(command):
    flags = "--b=1 --unbreakable=w=0 --objective=worst-case --json".split()
    for engine in "auto", "paper":
        plan = command("solve", MODELS / "tie.xml", *flags, "--engine", engine).json
        assert [plan[key] for key in ("status", "objective", "guarantee")] == ["optimal", 100, 10]
        assert plan["bound"] == 10


def test_a_makespan_variable_is_suggested_as_auxiliary(command):
    flags = "--b=1 --alternative=larger --delay=2 --repair-values=later --objective=worst-case"
    line = "solve", MODELS / "makespan-variable.xml", *flags.split(), "--json"
    assert "--auxiliary z" in command(*line).err
    assert command(*line, "--auxiliary=z").json["guarantee"] == 6
    assert not command(*line, "--break-set=s", "--repair-set=s").err


@pytest.mark.parametrize("engine", ["auto", "repair-mac"])
def test_a_limit_stops_a_decomposition(engine, monkeypatch):
    written, add = [], Decomposition.add
    monkeypatch.setattr(Decomposition, "add", lambda *given: written.append(add(*given)))
    monkeypatch.setattr(Budget, "out_of_time", property(lambda _: len(written) >= 3))
    plan = supersol.solve(supersol.read(MODELS / "cumulative600.xml"), break_set=[], engine=engine)
    assert (plan.status, len(written)) == ("unknown", 3)


def test_a_signal_during_cpsat_ends_with_the_best_plan(command, tmp_path):
    flags = "--b=0", "--unbreakable=x=0", "--workers=1", "--time-limit=inf", "--json"
    env = at_start(tmp_path, SIGNALS_ITSELF_AT_A_SOLUTION_OF_CPSAT)
    done = command("solve", MODELS / "auction-floor.xml", *flags, env=env)
    assert (done.code, done.json["status"]) == (143, "feasible")
    supersol.verify_plan(done.json)


def test_a_solution_from_elsewhere_is_audited_and_repaired(command, tmp_path):
    model = supersol.Model()
    slot = model.array("slot", 3, range(4))
    model.add(supersol.all_different(slot), slot[0] < slot[1])
    supersol.write_model(model, tmp_path / "m.json")
    (tmp_path / "s.txt").write_text("slot = [0, 1, 2];")
    done = command("audit", "m.json", "--solution", "s.txt", "--b=0", "-o", "plan.json")
    assert done.code == 0 and "not a (1,0)-super solution" in done.out
    done = command("repair", "plan.json", "--break", "slot[1]")
    assert done.code == 0 and "slot[1]: 1 -> 3" in done.out
    assert command("verify", "plan-repaired.json").code == 0
    assert command("repair", "plan.json", "--break=slot[0]", "--repair-set=none").code == 1
    assert command("solve", "m.json", "--b=1").code == 0
    for flags, message in [((), "--solution"), (("--solution=s.txt", "-o", "p.csv"), "as JSON")]:
        done = command("audit", "m.json", *flags)
        assert done.code == 2 and message in done.err

import pickle
import re
from decimal import Decimal

import pytest

import supersol
from supersol.experiments import methods, workers
from supersol.experiments.design import load
from supersol.experiments.folder import write_results
from supersol.experiments.store import Run, solver_version, this_machine
from supersol.jobshop.settings import Settings
from supersol.scheduling.paper_csp import paper_csp
from supersol.solver import paper
from supersol.solver.budget import Budget
from supersol.solver.query import Query
from tests.support.command import ROOT
from tests.support.enumeration import Enumeration
from tests.support.experiments import write_config
from tests.support.networks import network_of
from tests.support.random_csps import random_case, random_problem
from tests.support.random_shops import shop_of

SHOP = shop_of([(0, 3), (1, 2)], [(1, 1)])


@pytest.mark.parametrize(
    ("options", "horizon", "breaks"),
    [({}, 9, 3), ({"delay": 0.5}, 6, 3), ({"delay": 4, "break_machines": "0"}, 9, 1)],
)
def test_padding_lengthens_what_can_break_and_needs_no_moves(options, horizon, breaks):
    record = methods.run(SHOP, {"method": "padding", "node_limit": 10_000, **options})
    assert (record["status"], record["horizon"]) == ("optimal", horizon)
    assert (record["repairable"], record["unrepairable"], record["max_repair"]) == (breaks, 0, 0)


def test_the_first_optimal_schedule_starts_everything_early():
    """Only the short job has room to be late, and only if it starts at 0."""
    record = methods.run(SHOP, {"method": "first-optimal", "b": 0})
    assert (record["status"], record["horizon"], record["repairable"]) == ("optimal", 5, 1)


def mac(shop, makespan, by_degree):
    """The first schedule of a real MAC search, dead ends and all."""
    network = network_of(shop, Settings(break_machines=()))
    problem, rules = paper_csp(network, makespan, makespan, symmetry_breaking=False)
    lengths = [len(job.operations) for job in shop.jobs]
    in_job = [2 - (at == 0) - (at == length - 1) for length in lengths for at in range(length)]

    class Mac(paper.RepairMAC):
        def choose(self):
            future = [x for x in range(len(network)) if x not in self.S] or [len(network)]
            degree = [each + len(shop.jobs) - 1 if by_degree else 1 for each in [*in_job, 0]]
            return min(future, key=lambda x: len(self.D[x]) / degree[x])

    engine = Mac(Query(problem, rules, "nothing"), Budget())
    assert engine.solve([list(domain.values()) for domain in problem.domains], [])
    return engine.best.values[:-1]


@pytest.mark.parametrize("order", ["smallest-domain", "domain-over-degree"])
def test_the_first_schedule_under_an_order_is_the_one_that_mac_finds(order):
    differ = 0
    for seed in range(1, 16):
        shop = supersol.generate(4, 3, seed=seed)
        first = methods._first_schedule(shop, order, None, None)
        starts = [start for job in first.starts for start in job]
        assert starts == mac(shop, first.makespan, order == "domain-over-degree"), seed
        differ += first.starts != methods._first_schedule(shop, "input", None, None).starts
    assert differ


@pytest.mark.parametrize("seed", range(8))
def test_the_trace_rises_to_a_schedule_no_less_robust_than_the_first(seed):
    shop = supersol.generate(4, 4, seed=seed)
    first = methods.run(shop, {"method": "first-optimal", "b": 1})
    best = methods.run(shop, {"objective": "repairable", "engine": "repair-mac", "b": 1})
    counts = [step["repairable"] for step in best["trace"]]
    assert counts == sorted(set(counts)) and counts[-1] == best["repairable"] >= first["repairable"]
    assert best["horizon"] == first["horizon"]


@pytest.mark.parametrize("seed", range(25))
def test_the_first_optimal_solution_of_a_model_is_the_least_by_enumeration(seed):
    model, keywords = random_case(seed, max_a=1)
    problem, rules = random_problem(seed, max_a=1)
    truth = Enumeration(problem, rules)
    best = truth.best(truth.solutions)
    best = [each for each in best if all(c.holds(each) for c in problem.symmetry_breaking)]
    plan = methods.METHODS["first-optimal"](model, time_limit=None, **keywords)
    assert plan.status == ("optimal" if best else "infeasible")
    if best:
        assert tuple(plan.solution.values()) == min(best)
        assert len(plan.unrepairable) == truth.unrepairable(min(best))


@pytest.mark.parametrize(("order", "first"), [("input", (0, 1)), ("smallest-domain", (1, 0))])
def test_the_variable_order_decides_a_models_first_solution(order, first):
    model = supersol.Model()
    model.add(model.variable("x", range(3)) != model.variable("y", range(2)))
    plan = methods.METHODS["first-optimal"](model, time_limit=None, variable_order=order)
    assert tuple(plan.solution.values()) == first


def test_loading_the_kernels_is_charged_to_no_run(monkeypatch):
    loads = iter([9.0])
    monkeypatch.setattr(workers, "_rehearsed", set())
    monkeypatch.setattr(methods, "run", lambda *_: {"seconds": next(loads, 0.0)})
    done = workers.run_batch(solver_version(), [workers.Task("key", SHOP, {})])
    assert done.outcomes == [{"seconds": 0.0}]


def test_decimal_times_are_stored_as_plain_numbers():
    record = methods.run(shop_of([(0, Decimal("1.5"))]), {"delay": 0.25, "node_limit": 10_000})
    assert repr((record["horizon"], record["trace"][-1]["horizon"])) == "(1.75, 1.75)"


def test_a_model_travels_to_a_worker(tmp_path):
    (tmp_path / "pair.xml").write_text(
        """<instance format="XCSP3" type="COP">
        <variables><var id="x"> 1..2 </var><var id="y"> 1..2 </var></variables>
        <constraints><intension> ge(add(x,y),3) </intension></constraints>
        <objectives><minimize> add(x,y) </minimize></objectives></instance>"""
    )
    text = """instances: {files: pair.xml}
options: {b: 0, engine: paper}
baseline: {method: plain}
measures: {cost: objective}"""
    sent = pickle.loads(pickle.dumps(load(write_config(tmp_path, text)).tasks)).values()
    assert [methods.run(task.problem, task.keywords)["objective"] for task in sent] == [3, 4]


@pytest.mark.parametrize("name", ["table1", "table2", "figure1", "figure2"])
def test_the_papers_experiments_run_end_to_end_on_fewer_instances(tmp_path, name):
    text = (ROOT / f"configs/{name}.yaml").read_text(encoding="utf-8")
    design = load(write_config(tmp_path, re.sub(r"count: \d+", "count: 2", text)))
    runs = {
        key: Run(key, this_machine(), methods.run(task.problem, task.keywords))
        for key, task in design.tasks.items()
    }
    report = write_results(design, runs, {}, tmp_path)
    assert report.statuses == {"optimal": len(runs)}
    assert report.verdicts and None not in [verdict.holds for verdict in report.verdicts]
    assert len(list(tmp_path.glob("*.png"))) == len(design.config.plots)

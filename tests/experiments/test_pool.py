from contextlib import closing

import pytest

from supersol import InputError
from supersol.experiments.store import solver_version
from supersol.experiments.workers import Lost, Pool, Task
from tests.support.experiments import before_each_run, wait_until
from tests.support.random_shops import shop_of

TASKS = [Task(str(seed), shop_of([(0, 1)]), {"engine": "paper", "seed": seed}) for seed in range(3)]


def test_a_worker_that_dies_in_a_batch_loses_only_the_run_that_it_was_on(tmp_path, monkeypatch):
    fault = "return os._exit(5) if keywords['seed'] == 1 else {}"
    monkeypatch.setenv("PYTHONPATH", before_each_run(tmp_path, fault)["PYTHONPATH"])
    ends = {}
    with closing(Pool(1, solver_version())) as pool:
        pool.submit(TASKS)
        while not pool.room():
            for batch, end in pool.collect():
                outcomes = [end] if isinstance(end, Lost) else [*end.outcomes, "handed back"]
                ends |= zip((task.key for task in batch), outcomes, strict=False)
    assert ends == {"0": {}, "1": Lost("a worker died (exit code 5)"), "2": "handed back"}


def test_a_worker_with_another_solver_version_is_refused():
    with closing(Pool(1, "another")) as pool, pytest.raises(InputError, match="same supersol"):
        pool.submit(TASKS)
        wait_until(lambda: pool.collect() and False)

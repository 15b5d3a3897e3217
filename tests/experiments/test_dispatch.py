import random

import pytest

from supersol.experiments.workers import Done, Lost, Task, dispatch


class Unreliable:
    """Three workers that answer in any order, stop early, and die on the fatal tasks."""

    def __init__(self, rng, fatal, failing):
        self.rng, self.fatal, self.failing = rng, fatal, failing
        self.batches, self.largest = [], 0

    def room(self):
        return 3 - len(self.batches)

    def submit(self, batch):
        self.batches.append(batch)
        self.largest = max(self.largest, len(batch))

    def collect(self):
        batch = self.batches.pop(self.rng.randrange(len(self.batches)))
        done = [task.key for task in batch[: self.rng.randint(1, len(batch))]]
        if self.fatal.intersection(done):
            return [(batch, Lost("died"))]
        outcomes = ["raised" if key in self.failing else {"of": key} for key in done]
        return [(batch, Done(outcomes, 0.001 * len(done), "machine"))]


@pytest.mark.parametrize("seed", range(20))
def test_each_task_ends_once_and_only_the_guilty_fail(seed):
    rng = random.Random(seed)
    keys = [str(number) for number in range(300)]
    bad = rng.sample(keys, 6)
    workers = Unreliable(rng, set(bad[:3]), set(bad[3:]))
    steps = list(dispatch([Task(key, None, {}) for key in keys], workers))
    runs = [run for step in steps for run in step.runs]
    failures = {key: cause for step in steps for key, cause in step.failures.items()}
    assert sorted(run.key for run in runs) == sorted(set(keys) - set(bad))
    assert all(run.record == {"of": run.key} for run in runs)
    assert failures == dict(zip(bad, ["died"] * 3 + ["raised"] * 3, strict=True))
    assert workers.largest > 10

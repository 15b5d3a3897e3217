"""The code of own.yaml: a family of shops, and a method to compare with `solve`."""

import random

import supersol


def flow_shop(seed, jobs):
    """Every job visits four machines in the same order."""
    draw = random.Random(seed)
    return supersol.JobShop(
        tuple(
            supersol.Job(tuple(supersol.Operation(m, draw.randint(2, 10)) for m in range(4)))
            for _ in range(jobs)
        )
    )


def spaced(shop, delay):
    """Takes the jobs in turn, and leaves a gap of the whole delay after each operation."""
    free = dict.fromkeys(shop.machines, 0)
    starts = []
    for job in shop.jobs:
        ready, row = 0, []
        for operation in job.operations:
            row.append(max(ready, free[operation.machine]))
            ready = free[operation.machine] = row[-1] + operation.duration + delay
        starts.append(row)
    return starts

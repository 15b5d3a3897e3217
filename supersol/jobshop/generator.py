"""Random job shops by the method of Taillard (1993), with his random number generator."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from math import ceil
from numbers import Real

from supersol.errors import InputError
from supersol.jobshop.instance import MAX_OPERATIONS, Job, JobShop, Operation, Option

DEFAULT_SEED = 0
MAX_DURATION = 10**9
"""One draw has 31 bits, so a much wider range would have holes."""

_MODULUS = 2**31 - 1
_MULTIPLIER = 16807

Uniform = Callable[[int, int], int]


def generate(
    jobs: int = 3,
    machines: int = 3,
    *,
    min_duration: int = 2,
    max_duration: int = 10,
    seed: int | None = None,
    time_seed: int | None = None,
    machine_seed: int | None = None,
    identical_jobs: int = 0,
    options: int = 1,
    max_release: int = 0,
    due_factor: float | None = None,
    max_weight: int = 1,
) -> JobShop:
    """A shop in which every job visits each machine once, in a random order.

    Give either `seed`, any whole number from 0, or both of Taillard's own seeds. The first
    `identical_jobs` jobs are copies of one another.

    The rest add to that same shop. Each operation gets 1 to `options` machines, and each job a
    release up to `max_release`. It is then due after `due_factor` times its least work, with a
    weight up to `max_weight`.
    """
    _check("--jobs", jobs, 1, MAX_OPERATIONS)
    _check("--machines", machines, 1, MAX_OPERATIONS)
    _check("--jobs times --machines", jobs * machines, 1, MAX_OPERATIONS)
    _check("--min-duration", min_duration, 0, MAX_DURATION)
    _check("--max-duration", max_duration, 0, MAX_DURATION)
    _check("--identical-jobs", identical_jobs, 0, jobs)
    _check("--options", options, 1, machines)
    _check(
        "--jobs times --machines times --options", jobs * machines * options, 1, 10 * MAX_OPERATIONS
    )
    _check("--max-release", max_release, 0, MAX_DURATION)
    _check("--max-weight", max_weight, 1, MAX_DURATION)
    _check_due_factor(due_factor, max_weight)
    if min_duration > max_duration:
        raise InputError(f"--min-duration {min_duration} is above --max-duration {max_duration}")
    time_seed, machine_seed = _seeds(seed, time_seed, machine_seed)
    draw_time, draw_machine = _uniform(time_seed), _uniform(machine_seed)
    drawn = []
    for _ in range(jobs):
        route = _route(machines, draw_machine)
        drawn.append(Job(tuple(Operation(m, draw_time(min_duration, max_duration)) for m in route)))

    def stream(name: str) -> Uniform:
        """Each addition has its own, so that asking for one leaves the others as they were."""
        return _uniform(_mixed(time_seed << 31 | machine_seed, name))

    if options > 1:
        draw, durations = stream("options"), (min_duration, max_duration)
        drawn = [_with_options(job, options, durations, draw) for job in drawn]
    if max_release:
        draw = stream("release")
        drawn = [replace(job, release=draw(0, max_release)) for job in drawn]
    if due_factor is not None:
        draw = stream("weight")
        drawn = [
            replace(job, due=_due(job, due_factor), weight=draw(1, max_weight)) for job in drawn
        ]
    drawn[:identical_jobs] = [drawn[0]] * identical_jobs
    return JobShop(tuple(drawn), f"{jobs}x{machines}-{time_seed}-{machine_seed}").vouched_for()


def _with_options(job: Job, most: int, durations: tuple[int, int], draw: Uniform) -> Job:
    operations = []
    for op in job.operations:
        ways, count = {op.machine: op.duration}, draw(1, most)
        while len(ways) < count:
            ways.setdefault(draw(0, len(job.operations) - 1), draw(*durations))
        choice = [Option(*way) for way in ways.items()]
        operations.append(Operation(options=choice) if count > 1 else op)
    return Job(tuple(operations))


def _due(job: Job, factor: float) -> int:
    work = sum(min([op.duration, *(time for _, time in op.options)]) for op in job.operations)
    return ceil(job.release + work * Decimal(str(factor)))


def _check_due_factor(factor: float | None, max_weight: int) -> None:
    if factor is None:
        if max_weight > 1:
            raise InputError("--max-weight weighs due dates; add --due-factor")
    elif (
        isinstance(factor, bool)
        or not isinstance(factor, Real | Decimal)
        or not 0 < factor <= 10**5
    ):
        raise InputError(f"--due-factor must be a number above 0 and up to 100,000, not {factor!r}")


def _seeds(seed: int | None, time_seed: int | None, machine_seed: int | None) -> tuple[int, int]:
    if time_seed is None and machine_seed is None:
        seed = DEFAULT_SEED if seed is None else seed
        _check("--seed", seed, 0)
        return _mixed(seed, "time"), _mixed(seed, "machine")
    if seed is not None:
        raise InputError("give either --seed, or --time-seed and --machine-seed")
    if time_seed is None or machine_seed is None:
        raise InputError("--time-seed and --machine-seed go together: give both")
    _check("--time-seed", time_seed, 1, _MODULUS - 1)
    _check("--machine-seed", machine_seed, 1, _MODULUS - 1)
    return time_seed, machine_seed


def _mixed(seed: int, stream: str) -> int:
    """Taillard's generator is linear: fed 1, 2, 3 directly, it would give related shops."""
    digest = hashlib.sha256(f"{stream} {seed}".encode()).digest()
    return 1 + int.from_bytes(digest[:8], "big") % (_MODULUS - 1)


def _uniform(state: int) -> Uniform:
    def draw(low: int, high: int) -> int:
        nonlocal state
        state = state * _MULTIPLIER % _MODULUS
        return low + state * (high - low + 1) // _MODULUS

    return draw


def _route(machines: int, draw: Uniform) -> list[int]:
    route = list(range(machines))
    for here in range(machines):
        there = draw(here, machines - 1)
        route[here], route[there] = route[there], route[here]
    return route


def _check(flag: str, value: int, low: int, high: int | None = None) -> None:
    whole = hasattr(value, "__index__") and not isinstance(value, bool)
    if not whole or value < low or (high is not None and value > high):
        allowed = f"from {low}" if high is None else f"from {low} to {high:,}"
        raise InputError(f"{flag} must be a whole number {allowed}, not {value!r}")

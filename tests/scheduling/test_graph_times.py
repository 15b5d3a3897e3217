"""The compiled rules of time, against counting tick by tick."""

from random import Random

from supersol.compiled.kernels import entry
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.graph.arrays import NetworkArrays, tabulate
from supersol.scheduling.graph.times import first_fit, last_fit
from supersol.scheduling.network import Cycle, Network, Option


class Question(Struct):
    arrays: NetworkArrays
    held: Vec[int32]
    start: int
    end: int
    latest: int


@entry
def ask(question: Question, time: int, work: int) -> None:
    question.start, question.end = first_fit(question.arrays, question.held, time, work)
    question.latest = last_fit(question.arrays, question.held, question.end, work)


def stretches(rng, until, count):
    edges = sorted(rng.sample(range(until + 1), 2 * count))
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def counted(network, time, work):
    """The first start and its end, or None if there is none for many periods."""
    since, period = network.cycle or (10**6, 1)

    def is_on(tick):
        tick = tick if tick < since else since + (tick - since) % period
        return not any(low <= tick < high for each in network.off for low, high in each)

    on = [tick for tick in range(time, 400) if is_on(tick)]
    for start, last in zip(on, on[work - 1 :], strict=False):
        if not any(low <= last and start < high for each in network.down for low, high in each):
            return start, last + 1
    return None


def test_work_starts_and_ends_as_counting_says():
    for seed in range(150):
        rng, question = Random(seed), Question()
        network = Network(
            [(Option(0, 6, 0, True, ((1,),)),)],
            [()],
            [0],
            [stretches(rng, 60, rng.randint(0, 2)) for _ in range(2)],
            a=1,
            b=0,
            keep_order=True,
            off=[stretches(rng, 30, rng.randint(0, 3)) for _ in range(2)],
            cycle=rng.choice([None, Cycle(18, 12), Cycle(0, 30)]),
        )
        tabulate(question.arrays, network)
        question.held.load([0, 1])
        for _ in range(8):
            time, work = rng.randint(0, 90), rng.randint(1, 6)
            ask(question, time, work)
            if (expected := counted(network, time, work)) is None:
                assert question.end > question.arrays.never, seed
            else:
                assert (question.start, question.end) == expected, seed
                assert question.latest == question.start, seed

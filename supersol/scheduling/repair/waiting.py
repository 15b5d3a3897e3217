"""Repairs under the rules of real capacity, which keep every sequence.

Each break then has one least repair, in which everyone waits. It moves the fewest tasks and ends
soonest, so there is nothing to search for.
"""

from collections.abc import Iterable

from supersol.csp.restrictions import Break
from supersol.scheduling.graph.repairs import KeptSequences
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.repair.beam.state import HONOURED
from supersol.scheduling.repair.fewest import Delays, Fewest, promises_of

NO_REPAIR = Fewest(None, None, None)


def needs_waiting(network: Network) -> bool:
    """Whether the network has rules that the beam search declines, and these repairs take."""
    return network.keep_order and not network.features <= HONOURED


class LeastRepairs:
    """Of one valid schedule."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        self._sequences = KeptSequences(network, schedule)
        self._options, self._waits = network.chosen(schedule.choices), network.waits
        self._deadlines = [schedule.horizon] * len(network)
        for task, promise in promises_of(network, schedule).items():
            self._deadlines[task] = min(promise, schedule.horizon)

    def delays(self, broken: Break) -> Delays:
        return {task: self._options[task].delay for task in broken}

    def find(self, breaks: Iterable[Delays], most: int | None = None) -> list[tuple[Fewest, bool]]:
        """Each least repair, and whether it keeps the schedule's horizon and promises.

        One that would move more than `most` others is given up.
        """
        breaks, waits, deadlines = list(breaks), self._waits, self._deadlines
        repairs = self._sequences.repairs(breaks, len(waits) if most is None else most)
        found = []
        for broken, moved in zip(breaks, repairs, strict=True):
            if moved is None:
                found.append((NO_REPAIR if most is None else Fewest(None, None, most + 1), True))
                continue
            others = len(moved) - len(broken)
            moves = {task: start for task, (start, _) in moved.items()}
            in_time = all(end + waits[task] <= deadlines[task] for task, (_, end) in moved.items())
            found.append((Fewest(moves, others, others), in_time))
        return found

    def within(self, breaks: Iterable[Break], most: int) -> dict[Break, Fewest]:
        """Only the repairs that keep the horizon and the promises."""
        breaks = list(breaks)
        found = zip(breaks, self.find(map(self.delays, breaks), most), strict=True)
        return {broken: least if in_time else NO_REPAIR for broken, (least, in_time) in found}

"""The repair of a break that moves the fewest tasks, and the repair to carry out on the day.

Narrow beams find good repairs, and full beams with a rising cap prove how many tasks must move.
The rules of real capacity keep every sequence. Each break then has one least repair, in which
everyone waits. It moves the fewest tasks and ends soonest, so there is nothing to search for.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from supersol.csp.restrictions import Break
from supersol.scheduling.graph.repairs import KeptSequences
from supersol.scheduling.network import NEVER, Network, Schedule
from supersol.scheduling.repair.beam import search
from supersol.scheduling.repair.beam.state import HONOURED, beam_of
from supersol.solver.budget import Budget

Moves = dict[int, int]
"""The new starts of the broken tasks and of the others."""
Delays = Mapping[int, int]
"""The broken tasks, each with how late it is."""
Promises = Mapping[int, int]
"""Some tasks, each with the time by which it must end."""

MAX_WIDTH = 200_000
CALL_EFFORT = 1_000
"""What a call from Python costs, in the kernels' units of effort: about 10 ns each."""
PREPARE_EFFORT = 800
"""What new limits cost for each task."""
SLICE_EFFORT = 2_000_000

CHOICE_EFFORT = 50_000_000
"""The effort for each set of limits. Finding the earliest of the repairs gets half as much."""


class Fewest(NamedTuple):
    """The best repair found, and a bound on the others moved: None if no repair exists."""

    moves: Moves | None
    others: int | None
    at_least: int | None

    @property
    def proved(self) -> bool:
        return self.others == self.at_least


NOTHING_KNOWN = Fewest(None, None, 0)


def promises_of(network: Network, schedule: Schedule) -> Promises:
    """Where a task has several, the earliest."""
    promised = zip((due.task for due in network.due), schedule.promises, strict=False)
    return dict(sorted(promised, key=lambda each: (each[0], -each[1])))


class FewestMoves:
    """Repairs of one valid schedule. Effort is counted, so answers repeat unless time runs out."""

    def __init__(
        self, network: Network, schedule: Schedule, may_break: Iterable[int], budget: Budget
    ) -> None:
        self.effort = 0
        """The effort spent so far."""
        self.budget = budget
        self._makespan, self._starts = network.makespan(schedule), schedule.starts
        self._network = network.assigned(schedule.choices)
        self._options = network.chosen(schedule.choices)
        self._beam = beam_of(self._network, schedule.starts, set(may_break))

    def delays(self, broken: Iterable[int]) -> Delays:
        return {task: self._options[task].delay for task in broken}

    def ends(self, delays: Delays, moves: Moves) -> dict[int, int]:
        extra = delays if self._network.overrun else {}
        return {
            task: start + self._options[task].length + extra.get(task, 0)
            for task, start in moves.items()
        }

    def finish(self, delays: Delays, moves: Moves) -> int:
        return max([self._makespan, *self.ends(delays, moves).values()])

    def set_limits(self, horizon: int, promises: Promises | None = None) -> None:
        """Repairs must keep these limits, which the schedule itself keeps."""
        deadlines = [horizon] * len(self._options)
        for task, promise in (promises or {}).items():
            deadlines[task] = min(horizon, promise)
        self._beam.horizon = horizon
        self._beam.deadline.load(deadlines)
        search.take_deadlines(self._beam)
        self.effort += CALL_EFFORT + PREPARE_EFFORT * len(deadlines)

    def fewest(self, delays: Delays, effort: int, known: Fewest, most: int | None = None) -> Fewest:
        """Improve on what is `known`. Given `most`, a repair that moves more others is no use.

        With no effort or time at all, it still tries the repair that keeps every order.
        """
        if known.at_least is None or known.proved:
            return known
        beam, limit, size = self._beam, self.effort + effort, len(delays)
        beam.broken.load(delays)
        beam.delays.load(delays.values())
        self._moves, self._low = known.moves, known.at_least + size
        self._high = len(self._options) + 1
        if most is not None:
            self._high = min(self._high, most + size + 1)
        if known.moves is not None:
            self._high = min(self._high, len(known.moves))
        search.take_break(beam)
        self._take_answer()
        self._alternate(limit)
        moves = self._moves
        if moves is None:
            return Fewest(None, None, None if self._low > len(self._options) else self._low - size)
        if self._network.overrun and size > 1:
            self._start_overruns_when_free(delays, moves)
        return Fewest(moves, len(moves) - size, self._low - size)

    def _alternate(self, limit: int) -> None:
        """Widen the search for repairs within a share of the effort; the proof gets the rest."""
        width, proof_effort, spent = 1, 0, 8 * CALL_EFFORT
        repair_share = (limit - self.effort) * 3 // 5
        while True:
            while self._is_open(limit) and 4 * proof_effort < spent:
                proof_effort = self._pass(self._low, MAX_WIDTH, min(limit, self.effort + spent))
                proof_effort *= 1 if self._complete else 4
            if not self._is_open(limit):
                return
            spent = self._pass(self._high - 1, width, limit)
            repair_share -= spent
            wider = min(4 * width, width * repair_share // spent, MAX_WIDTH)
            if wider <= width:
                break
            width = wider
        while self._is_open(limit):
            self._pass(self._low, MAX_WIDTH, limit)
            if not self._complete:
                break

    def _is_open(self, limit: int) -> bool:
        return self._low < self._high and self.effort < limit and not self.budget.out_of_time

    def _pass(self, most: int, width: int, limit: int) -> int:
        beam, over = self._beam, False
        beam.most, beam.width = most, width
        search.begin_pass(beam)
        while not over and self._is_open(limit - beam.effort):
            over = search.continue_pass(beam, min(limit - self.effort, beam.effort + SLICE_EFFORT))
        self._complete = over and not beam.truncated
        if self._complete:
            needed = len(beam.answer) or beam.least_dropped or len(self._options) + 1
            self._low = max(self._low, needed)
        return self._take_answer()

    def _take_answer(self) -> int:
        beam = self._beam
        if 0 < len(beam.answer) < self._high:
            self._moves = {move.task: move.start for move in beam.answer.tolist()}
            self._high = len(self._moves)
        spent = beam.effort + CALL_EFFORT
        self.effort += spent
        return spent

    def _start_overruns_when_free(self, delays: Delays, moves: Moves) -> None:
        """Start each overrunning task as soon as it can: it may have waited for a task that the
        search then moved elsewhere."""
        for task in sorted(delays, key=moves.__getitem__):
            machine, before = self._options[task].machine, self._network.predecessors[task]
            ends = [
                end
                for other, end in self.ends(delays, moves).items()
                if end <= moves[task]
                and (other in before or self._options[other].machine == machine)
            ]
            moves[task] = max([self._starts[task], *ends])


NO_REPAIR = Fewest(None, None, None)


def needs_waiting(network: Network) -> bool:
    """Whether the network has rules that the beam search declines, and these repairs take."""
    return network.keep_order and not network.features <= HONOURED


class LeastRepairs:
    """The repairs of one valid schedule in which everyone waits."""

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


class Choice(NamedTuple):
    fewest: Fewest
    horizon_proved: bool
    """The repair is within the horizon, or it is proved that none is."""
    earliest_proved: bool


def choose_repair(
    network: Network,
    schedule: Schedule,
    delays: Delays,
    wishes: Sequence[Promises],
    listed: Moves | None,
    budget: Budget,
) -> Choice:
    """The repair with the fewest moves, and then the earliest end, within the best limits possible.

    The limits are the first of the `wishes` that can be kept, or else just the horizon, or else
    none. `listed` is a valid repair within the first of those. The choice is never worse.
    """
    if needs_waiting(network):
        ((least, _),) = LeastRepairs(network, schedule).find([delays])
        return Choice(least, True, True)
    search = FewestMoves(network, schedule, delays, budget)
    for promises in [*wishes, {}]:
        search.set_limits(schedule.horizon, promises)
        best = within = search.fewest(delays, CHOICE_EFFORT, NOTHING_KNOWN)
        if listed and (best.moves is None or len(listed) < len(best.moves)):
            best = best._replace(moves=listed, others=len(listed) - len(delays))
        if best.moves is not None:
            break
    else:
        search.set_limits(NEVER)
        best = search.fewest(delays, CHOICE_EFFORT, NOTHING_KNOWN)
    if best.moves is None:
        return Choice(best, within.proved, True)
    best, earliest_proved = _earliest(search, delays, promises, best)
    end = search.finish(delays, best.moves or {})
    # People have seen the plan's own repair, so it wins a tie unless it waits longer than need be.
    if listed and all(delays[task] >= own for task, own in search.delays(delays).items()):
        if (len(listed) - len(delays), search.finish(delays, listed)) == (best.others, end):
            best = best._replace(moves=listed)
    return Choice(best, end <= schedule.horizon or within.proved, earliest_proved)


def _earliest(
    search: FewestMoves, delays: Delays, promises: Promises, best: Fewest
) -> tuple[Fewest, bool]:
    """Tries just below the best end so far, which usually settles it, and bisects, by turns."""
    low, end = search.finish(delays, {}), search.finish(delays, best.moves or {})
    proved, bisect, limit = True, False, search.effort + CHOICE_EFFORT // 2
    while low < end and search.effort < limit:
        target = (low + end - 1) // 2 if bisect else end - 1
        search.set_limits(target, promises)
        sooner = search.fewest(
            delays, CHOICE_EFFORT // 4, Fewest(None, None, best.at_least), best.others
        )
        if sooner.moves is None:
            low = target + 1
            proved = sooner.at_least is None or sooner.at_least > (best.others or 0)
        else:
            best, end = sooner._replace(at_least=best.at_least), search.finish(delays, sooner.moves)
        bisect = not bisect
    return best, proved and low >= end

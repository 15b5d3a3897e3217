"""Repairs that keep the sequence on every machine and resource, so that everyone waits."""

from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush
from itertools import chain, combinations, count, pairwise, permutations

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.hours import NEVER, end_of_work, next_on
from supersol.verify.jobshop.repair_search import Unsettled
from supersol.verify.jobshop.repairs import Break, Moves, Repairs, Spans
from supersol.verify.jobshop.schedule import Queue, Sequences, Turn
from supersol.verify.jobshop.values import Span, Time

Ties = dict[tuple[Queue, int], Turn | None]
"""For operations that share a place in a queue: their order, or None while it is open."""


class Waiting(Repairs):
    schedule: Sequences

    def check(self, broken: Break, moves: Moves) -> Spans:
        schedule, name, spans = self.schedule, self._name, self._spans(broken, moves)
        for op, (start, _) in spans.items():
            spans[op] = start, self._end(op, start, broken)
        for op, (start, end) in spans.items():
            if (done := self._done(op, end)) > self.horizon:
                when = "never" if end == NEVER else f"at {done}"
                raise InvalidPlan(f"{name(op)} is done {when}, after the horizon {self.horizon}")
            schedule.check_wait(op, end, moves)
            schedule.check_span(op, start, end)
            if self._passes_down_time(op, end, broken):
                raise InvalidPlan(f"{name(op)} goes behind the down time, but it overruns")
            for queue in schedule.holds[op]:
                if queue.turns:
                    self._check_queue(queue, queue.place[op], spans)
        if self.rules.overrun:
            self._check_pushed(broken, spans)
        return spans

    def _end(self, op: int, start: Time, broken: Break) -> Time:
        overrun = self.delay[op] if self.rules.overrun and op in broken else 0
        return end_of_work(self.schedule.rests[op], start, self.schedule.duration[op] + overrun)

    def _done(self, op: int, end: Time) -> Time:
        return end + self.schedule.shop.wait.get(op, 0)

    def _passes_down_time(self, op: int, end: Time, broken: Break) -> bool:
        if not (self.rules.overrun and op in broken):
            return False
        old = self.schedule.start[op]
        return any(queue.down_after(old)[0] < end for queue in self.schedule.holds[op])

    def _check_queue(self, queue: Queue, place: int, spans: Spans) -> None:
        """Check the queue from this place to the next, widened over ties, which may reorder."""
        schedule, turns = self.schedule, queue.turns

        def span(op: int) -> Span:
            return spans.get(op) or schedule.span(op)

        first, last = place, place + 1
        while first and len(turns[first]) > 1:
            first -= 1
        while last < len(turns) and len(turns[last]) > 1:
            last += 1
        stretch = turns[first : last + 1]
        if len(stretch) == 2 == len(stretch[0]) + len(stretch[1]):
            # The usual case. Starting later only leaves more time after the operation before.
            [(op,), (after,)], family = stretch, schedule.shop.family.get
            if queue.ready(span(op)[1], family(op), family(after)) <= span(after)[0]:
                return
        for one, other in pairwise(stretch):
            op, after = max(one, key=lambda op: span(op)[1]), min(other, key=span)
            if span(after) < span(op):
                name = self._name
                raise InvalidPlan(f"{name(op)} goes behind {name(after)}, but sequences are kept")
        operations = sorted(chain.from_iterable(stretch), key=span)
        schedule.check_sequence(queue, operations, span, from_first=first == 0)

    def _pushes(self, other: int, end: Time, op: int, new: Time) -> bool:
        schedule, family = self.schedule, self.schedule.shop.family.get
        ready = [self._done(other, end)] if op in schedule.shop.successors[other] else []
        for queue in schedule.holds[other]:
            if op in queue.place:
                ready.append(queue.ready(end, family(other), family(op)))
        return end <= new and any(schedule.start[op] < time for time in ready)

    def find(self, broken: Break, give_up: Callable[[int], bool] | None = None) -> Moves | None:
        """The least repair, if there is any. Only operations that tie need a search."""
        stack: list[Iterator[Ties]] = [iter([{}])]
        for steps in count():
            while stack and (ties := next(stack[-1], None)) is None:
                stack.pop()
            if not stack or ties is None:
                break
            if steps and give_up is not None and give_up(steps):
                raise Unsettled
            if (moves := self._least(broken, ties)) is None:
                continue
            settled = all(order or not queue.changeovers for (queue, _), order in ties.items())
            if settled and self._repairs(broken, moves):
                return moves
            stack.append(self._with_one_more_order(ties))
        return None

    def _repairs(self, broken: Break, moves: Moves) -> bool:
        try:
            self.check(broken, moves)
        except InvalidPlan:
            return False
        return True

    def _with_one_more_order(self, ties: Ties) -> Iterator[Ties]:
        successors = self.schedule.shop.successors
        for queue, place in [tie for tie, order in ties.items() if order is None][:1]:
            for order in permutations(queue.turns[place]):
                if not any(op in successors[later] for op, later in combinations(order, 2)):
                    yield ties | {(queue, place): order}

    def _least(self, broken: Break, ties: Ties) -> Moves | None:
        """No repair with these orders starts anything earlier. Ties that it meets join `ties`."""
        schedule, moves, late = self.schedule, Moves(), not self.rules.overrun
        holds = [(op, schedule.start[op] + late * self.delay[op]) for op in broken]
        for (queue, place), order in list(ties.items()):
            if order and place == 0:
                first = queue.listing.family.get(queue.number)
                holds.append((order[0], queue.ready(0, first, schedule.shop.family.get(order[0]))))
            for op in chain(order, *queue.turns[max(0, place - 1) : place]) if order else ():
                holds += self._held_back(op, schedule.end[op], ties)
        todo = [(schedule.span(op), op, -time) for op, time in holds]
        heapify(todo)
        while todo:
            _, op, time = heappop(todo)
            if -time <= moves.get(op, schedule.start[op]) and (op in moves or op not in broken):
                continue
            start = max(-time, schedule.start[op])
            start, end = self._fitted(op, start, broken)
            moves[op] = start
            if self._done(op, end) > self.horizon or self._passes_down_time(op, end, broken):
                return None
            if op not in broken and op not in self.movable:
                return None
            if len(moves.keys() - broken) > self.rules.b:
                return None
            for after, ready in self._held_back(op, end, ties):
                heappush(todo, (schedule.span(after), after, -ready))
        return moves

    def _fitted(self, op: int, start: Time, broken: Break) -> Span:
        """The first span from `start` that begins while all are on, and meets no down time."""
        schedule = self.schedule
        while op not in schedule.shop.started and start < NEVER:
            start = next_on(schedule.rests[op], start)
            begin, until = min(queue.down_after(start) for queue in schedule.holds[op])
            if self._end(op, start, broken) <= begin:
                break
            start = until
        return start, self._end(op, start, broken)

    def _held_back(self, op: int, end: Time, ties: Ties) -> Iterator[tuple[int, Time]]:
        """What must follow `op`, each with its earliest start. An open tie takes no changeover."""
        shop, family = self.schedule.shop, self.schedule.shop.family.get
        for after in shop.successors[op]:
            yield after, end if after in shop.started else self._done(op, end)
        for queue in self.schedule.holds[op]:
            place = queue.place.get(op, len(queue.turns))
            turns = queue.turns[place : place + 2]
            orders = [
                ties.setdefault((queue, at), None) if turn[1:] else turn
                for at, turn in enumerate(turns, place)
            ]
            if orders and orders[0] and op != orders[0][-1]:
                after = orders[0][orders[0].index(op) + 1]
            elif len(orders) == 2 and orders[0] and orders[1]:
                after = orders[1][0]
            else:
                yield from ((after, end) for turn in turns[1:] for after in turn)
                continue
            started = after in shop.started
            yield after, end if started else queue.ready(end, family(op), family(after))

"""The one description of a scheduling problem that every search takes.

Tasks and resources are numbered from 0, and times are whole ticks. A resource is a machine, a
person or a tool. The rules:

- A task takes one of its options, starts at or after its release, and ends before its successors
  start. Two tasks on a machine do not overlap, and none overlaps a down time.
- A break is up to `a` tasks whose options have a delay. Each starts its delay later or, with
  `overrun`, lasts its delay longer and stays ahead of all that followed it on its machine.
- A repair keeps the options, and moves up to `b` other tasks, all movable, to later starts. With
  `keep_order` no task passes another on its machine, though it may go behind a down time.
- Two tasks of no length at one instant have no order to keep.
- The horizon and the promises hold in the schedule and in every repair.

A network with any of the following always has `keep_order`, on every resource:

- A task holds its option's machine and, for each of the option's `needs`, a different resource.
  Any number of tasks run at once on an `unlimited` machine.
- A task starts only when all that it holds are on, and pauses while any is `off`. Its length and
  its overrun count only the time when all are on. It overlaps no down time of what it holds.
- A task's `wait` passes before its successors start, and counts towards promises and the horizon.
- Between two neighbours on a machine, the machine is on and idle for their changeover.

Each search, bound and symmetry lists the `features` that it honours, and declines a network that
has any other. So a new field is declined everywhere until someone has thought about it.
"""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from itertools import chain, combinations
from math import comb
from operator import attrgetter
from typing import NamedTuple

from supersol.caching import cached_property
from supersol.csp.restrictions import Break

NEVER = 1 << 61
"""Later than any time in a network."""
NEW = -1
"""In replanning, the old start of a task that the old plan did not have."""

BASE_FEATURES = frozenset(
    {"flexible", "release", "down", "overrun", "keep_order", "due", "started"}
)
"""Those of a shop without real capacity. Many declarations build on it, so never add to it."""


class Option(NamedTuple):
    """One way to do a task."""

    machine: int
    length: int
    delay: int
    """0 if the task cannot break on this machine."""
    movable: bool
    """A repair may move it as one of the others."""
    needs: tuple[tuple[int, ...], ...] = ()
    """Each requirement is a choice of resources. Some choice of different ones exists."""


class Due(NamedTuple):
    """Each tick by which the task's promise is past `time` costs `weight`."""

    task: int
    time: int
    weight: int


class Schedule(NamedTuple):
    """A solution, with the times that its repairs must keep."""

    starts: Sequence[int]
    choices: Sequence[int]
    """For each task, which of its options it takes."""
    horizon: int
    promises: Sequence[int] = ()
    """For each of `Network.due`, by when its task ends. Empty if only the horizon binds."""
    held: Sequence[tuple[int, ...]] = ()
    """For each task, the resource that meets each of its needs. Empty if nothing has needs."""


class Cycle(NamedTuple):
    """The off times from `since` up to `since + period` repeat for ever. None is listed later."""

    since: int
    period: int


class Unsupported(NotImplementedError):
    """A network has a feature that the code which was given it does not honour."""


_ALWAYS = {"options", "successors", "a", "b"}
"""The fields that everything must honour, as it must an option's fields that have no default."""
_TABLES = {"release", "down", "off", "wait", "family", "changeovers", "first_family"}
"""Fields with a row for each task or resource, where 0 or an empty row asks for nothing."""
_IN_WORDS = {
    "flexible": "a choice of machines",
    "down": "down times",
    "due": "due dates",
    "started": "operations that have started",
    "overrun": "overruns",
    "keep_order": "kept orders",
    "wait": "waits",
    "unlimited": "unlimited machines",
    "needs": "people and tools",
    **dict.fromkeys(["off", "cycle"], "rests or shifts"),
    **dict.fromkeys(["family", "changeovers", "first_family"], "changeovers"),
}


@dataclass(frozen=True, eq=False)
class Network:
    options: Sequence[tuple[Option, ...]]
    """For each task. Two options have the same machine only if their needs differ."""
    successors: Sequence[tuple[int, ...]]
    release: Sequence[int]
    down: Sequence[tuple[tuple[int, int], ...]]
    """For each resource, the intervals in which nothing runs: in order, and without overlaps."""
    a: int
    b: int
    overrun: bool = False
    keep_order: bool = False
    due: Sequence[Due] = ()
    started: frozenset[int] = frozenset()
    """The tasks that start exactly at their release. Each has one option, which is not movable."""
    wait: Sequence[int] = ()
    """For each task. This and the tables below are empty where the rule is not in use."""
    unlimited: frozenset[int] = frozenset()
    off: Sequence[tuple[tuple[int, int], ...]] = ()
    """For each resource, the intervals in which it rests: in order, and none touching the next."""
    cycle: Cycle | None = None
    family: Sequence[int] = ()
    """For each task, a number from 1, or 0 for none."""
    changeovers: Sequence[Mapping[tuple[int, int], int]] = ()
    """For each resource, the time from one family to another. Any other pair takes none."""
    first_family: Sequence[int] = ()
    """For each resource, the family that it is set up for at time 0."""

    def __len__(self) -> int:
        return len(self.options)

    @property
    def machine_count(self) -> int:
        """With people and tools."""
        return len(self.down)

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of the fields in use, its own or an option's, and `flexible` for a choice."""
        used = {"flexible"} if self.flexible else set()
        for name, field in self.__dataclass_fields__.items():
            if (value := getattr(self, name)) is not field.default and name not in _ALWAYS:
                if any(value) if name in _TABLES else value not in (field.default, []):
                    used.add(name)
        for name, default in (self.options[0][0] if self else Option)._field_defaults.items():
            if {*map(attrgetter(name), chain(*self.options))} - {default}:
                used.add(name)
        return frozenset(used)

    def beyond(self, honoured: Set[str]) -> list[str]:
        """The other features that it has, in a user's words."""
        others = self.features - honoured
        words = [words for name, words in _IN_WORDS.items() if name in others]
        return [*dict.fromkeys(words), *sorted(others - _IN_WORDS.keys())]

    def require(self, honoured: Set[str], user: str) -> None:
        """Decline on behalf of `user`, unless it honours every feature."""
        if not self.features <= honoured:
            raise Unsupported(f"{user} does not honour {' or '.join(self.beyond(honoured))}")

    @cached_property
    def flexible(self) -> bool:
        return max(map(len, self.options), default=0) > 1

    @cached_property
    def longest(self) -> list[int]:
        """For each task, its length and its delay together, on the option where they are most."""
        if not self.flexible:
            return [on.length + on.delay for (on,) in self.options]
        return [max([on.length + on.delay for on in each]) for each in self.options]

    @cached_property
    def best_options(self) -> list[Option]:
        """For each task, an option on no machine that is as good as any of its own in every way."""
        return [each[0] if len(each) == 1 else _best_of(each) for each in self.options]

    @cached_property
    def predecessors(self) -> list[list[int]]:
        predecessors: list[list[int]] = [[] for _ in self.options]
        for task, successors in enumerate(self.successors):
            for successor in successors:
                predecessors[successor].append(task)
        return predecessors

    @cached_property
    def topological_order(self) -> Sequence[int]:
        """Every task comes after its predecessors."""
        if all(task < after for task, each in enumerate(self.successors) for after in each):
            return range(len(self))
        waiting = [len(predecessors) for predecessors in self.predecessors]
        order = [task for task, count in enumerate(waiting) if count == 0]
        for task in order:
            for successor in self.successors[task]:
                waiting[successor] -= 1
                if waiting[successor] == 0:
                    order.append(successor)
        return order

    @cached_property
    def breakable(self) -> list[int]:
        """The tasks that can break under some option."""
        return [*{task: None for task, each in enumerate(self.options) for on in each if on.delay}]

    def breaks(self) -> Iterator[Break]:
        """Where options differ, a schedule has only those of its `assigned` network."""
        sizes = range(1, min(self.a, len(self.breakable)) + 1)
        return chain.from_iterable(combinations(self.breakable, size) for size in sizes)

    @property
    def break_count(self) -> int:
        count = len(self.breakable)
        return sum(comb(count, size) for size in range(1, min(self.a, count) + 1))

    def chosen(self, choices: Sequence[int]) -> list[Option]:
        return [options[choice] for options, choice in zip(self.options, choices, strict=True)]

    def assigned(self, choices: Sequence[int]) -> "Network":
        """The same network with only the chosen option of each task."""
        return replace(self, options=list(zip(self.chosen(choices)))) if self.flexible else self

    def as_scheduled(self, schedule: Schedule) -> "Network":
        """The same network with no choice left: the schedule's options, and what it holds."""
        if "needs" not in self.features:
            return self.assigned(schedule.choices)
        holding = zip(self.chosen(schedule.choices), schedule.held, strict=True)
        return replace(self, options=[(on._replace(needs=(*zip(held),)),) for on, held in holding])

    @cached_property
    def waits(self) -> Sequence[int]:
        """For each task, whether or not any has a wait."""
        return self.wait or [0] * len(self)

    def changeover(self, machine: int, before: int, after: int) -> int:
        """Between two tasks. A negative number stands for the start or the end of time."""
        if after < 0 or not self.changeovers or not self.family:
            return 0
        first = self.first_family[machine] if self.first_family else 0
        family = first if before < 0 else self.family[before]
        return self.changeovers[machine].get((family, self.family[after]), 0)

    def plain(self) -> "Network":
        """The same network with nothing breaking."""
        return self._plain if self.breakable else self

    @cached_property
    def _plain(self) -> "Network":
        options = [tuple([on._replace(delay=0) for on in each]) for each in self.options]
        return replace(self, options=options)

    def makespan(self, schedule: Schedule) -> int:
        placed = zip(schedule.starts, self.chosen(schedule.choices), strict=True)
        return max([start + option.length for start, option in placed], default=0)

    def has_breakable(self, schedule: Schedule, count: int | None) -> bool:
        """Whether just so many of the schedule's tasks can break. None stands for any number."""
        return count is None or count == sum(on.delay > 0 for on in self.chosen(schedule.choices))

    def part(self, tasks: Sequence[int]) -> "Network":
        """Only these tasks, numbered in this order."""
        number = {task: at for at, task in enumerate(tasks)}
        return replace(
            self,
            options=[self.options[task] for task in tasks],
            successors=[
                tuple([number[after] for after in self.successors[task] if after in number])
                for task in tasks
            ],
            release=[self.release[task] for task in tasks],
            due=[due._replace(task=number[due.task]) for due in self.due if due.task in number],
            started=frozenset(number[task] for task in self.started if task in number),
            wait=self.wait and [self.wait[task] for task in tasks],
            family=self.family and [self.family[task] for task in tasks],
        )

    def tardiness(self, promises: Sequence[int]) -> int:
        promised = zip(self.due, promises, strict=True)
        return sum(due.weight * max(0, promise - due.time) for due, promise in promised)


def _best_of(options: Sequence[Option]) -> Option:
    _, lengths, delays, movable, *_ = zip(*options, strict=True)
    return Option(-1, min(lengths), min(delays), any(movable))

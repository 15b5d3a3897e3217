"""The rows of `--progress`, as facts about the operations."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from supersol.api.reading import PlacedProgress
from supersol.errors import InputError
from supersol.formats.consistency import suggestion
from supersol.formats.tables.progress import Report
from supersol.formats.values import shown, warn
from supersol.jobshop.instance import JobShop, Label
from supersol.jobshop.settings import Position
from supersol.jobshop.situation import Retime, Run, Situation, Working, way_of, working
from supersol.jobshop.units import SECONDS, Time, to_time

MOST_NAMED = 6


class Reports:
    """`moved` brings a bare number from the old plan's count of time to the shop's."""

    def __init__(self, known: Situation, moved: Retime) -> None:
        self._known, self._shop, self._moved = known, known.shop, moved
        self._planned_times: dict[tuple[str, Label], list[Time]] = defaultdict(list)
        for (job, _), old in known.planned.items():
            for key in ("job", job), ("machine", old.machine):
                self._planned_times[key] += old.start, old.end

    def take(self, rows: list[PlacedProgress]) -> None:
        reports: dict[Position, Report] = {}
        for at, report in rows:
            first = reports.setdefault(at, report)
            if first._replace(place="") != report._replace(place=""):
                name = names_of(self._shop, [at])
                raise InputError(
                    f"{name} is reported in two ways: {first.place}, and {report.place}"
                )
        for at, report in reports.items():
            self._known.runs[at], self._known.sources[at] = self._run(at, report), report.place

    def _run(self, at: Position, report: Report) -> Run | None:
        shop, known, place = self._shop, self._known, report.place
        old, now = known.runs.get(at) or known.planned.get(at), shop.now
        machine = self._machine(at, report)
        held = report.held or (old.held if old else ())
        usual, held = way_of(shop, known.operation(at), machine, held)
        start, end = self._times(at, machine, report)
        if start is None and report.remaining not in (None, usual):
            if old is None or not known.has_begun(at):
                raise InputError(f"{place}: there is work remaining but no start; give its start")
            start = old.start
        if start is None:
            if end is not None and end <= now:
                warn(f"{place}: there is an end but no start, so it is taken as not begun")
            return None
        hours, run = working(shop, machine, held), Run(start, machine, held)
        is_usual = end is None or self._is_usual_end(end, start, usual, hours, report)
        done_at_night = report.before_hours or (end == now and usual)
        if start > now or (start == now and not done_at_night):
            self._check_ahead(start, old and old.start, is_usual, place)
            return None
        if report.remaining and (end is None or end <= now):
            return run._replace(work=to_time(hours.worked(start, now) + report.remaining))
        if end is not None:
            if end <= now:
                return run._replace(end=end)
            return run if is_usual else self._expected(at, run, end, place)
        if usual is None:
            raise InputError(
                f"{place}: it has no duration on machine {shown(machine)}; give its end"
            )
        if report.remaining == 0:
            return run._replace(end=min(now, hours.end(start, usual)))
        if usual and hours.end(start, usual) < now:
            ended = shop.calendar.show(hours.end(start, usual), end=True)
            warn(f"{place}: there is no end, so it is taken to have ended at {ended}")
        return run

    def _times(
        self, at: Position, machine: Label, report: Report
    ) -> tuple[Time | None, Time | None]:
        """A clock time is rounded, so it stands for any planned time that is shown the same.

        A start takes the latest of those and an end the earliest, so rounding makes no overlap.
        """
        start, end, show = report.start, report.end, self._shop.calendar.show
        if start is not None and end is not None and end < start:
            raise InputError(
                f"{report.place}: it ends at {show(end)}, before it starts at {show(start)}"
            )
        if not report.dated:
            return start and self._moved(start, False), end and self._moved(end, True)
        assert start is not None
        times = [self._shop.now, *self._planned_times["job", at[0]]]
        times += self._planned_times["machine", machine]
        start = max(self._alike(start, times), default=start)
        return start, None if end is None else max(start, min(self._alike(end, times), default=end))

    def _alike(self, time: Time, others: Iterable[Time]) -> list[Time]:
        calendar = self._shop.calendar
        assert calendar.unit is not None
        half = Decimal("0.5" if calendar.unit == "s" else 30) / SECONDS[calendar.unit]
        low, high = time - half, time + half
        return [other for other in others if low <= other < high]

    def _is_usual_end(
        self, end: Time, start: Time, usual: Time | None, hours: Working, report: Report
    ) -> bool:
        """With its stops or without, as an earlier plan may have shown it."""
        if usual is None:
            return False
        ends = [hours.hours.end(start, usual), hours.end(start, usual)]
        return end in ends or (report.dated and bool(self._alike(end, ends)))

    def _check_ahead(self, start: Time, planned: Time | None, is_usual: bool, place: str) -> None:
        """A table exported from the plan may keep the rows that lie ahead, as they were planned."""
        now, show = self._shop.now, self._shop.calendar.show
        if start != now and (planned is None or show(start) != show(planned)):
            raise InputError(
                f"{place}: it starts at {show(start)}, after --now {show(now)}; "
                "leave the start empty for what has not begun"
            )
        if not is_usual:
            warn(f"{place}: it has not begun before --now, so its end is not used")

    def _expected(self, at: Position, run: Run, end: Time, place: str) -> Run:
        """An expected end allows for the stops that are known, so a later stop still delays it."""
        before = self._known.runs.get(at)
        if before and (before[:3], before.expected) == (run[:3], end):
            return before
        hours = working(self._shop, run.machine, run.held)
        work = hours.worked(run.start, end)
        # The end may fall in a stop or a rest, in which the work cannot go on.
        cut = end - max(hours.end(run.start, work), run.start)
        if cut > 0 and hours.hours.worked(end - cut, end) < cut:
            warn(f"{place}: it ends outside working hours, so it goes on later; see --shift")
            cut = min(cut, end - self._shop.now)
        return run._replace(work=to_time(work + max(0, cut)), expected=end)

    def _machine(self, at: Position, report: Report) -> Label:
        known, shop, given = self._known, self._shop, report.machine
        old = known.runs.get(at) or known.planned.get(at)
        usual = old.machine if old else shop.options_of(known.operation(at))[0].machine
        if given is None or usual in shop.members(given):
            return usual
        machines = {str(label): label for label in shop.machines}
        if (text := str(given).strip()) not in machines:
            close = suggestion(text, machines)
            raise InputError(f"{report.place}: there is no machine {shown(given)}{close}")
        return machines[text]


def names_of(shop: JobShop, positions: list[Position]) -> str:
    labels = shop.job_labels
    names = [f"{labels[job]}:{index}" for job, index in positions[:MOST_NAMED]]
    rest = len(positions) - len(names)
    return ", ".join(names) + f" and {rest:,} more" * (rest > 0)

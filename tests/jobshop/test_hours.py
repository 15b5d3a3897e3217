import random
from datetime import date, datetime, timedelta
from itertools import permutations, product

import pytest

from supersol import Job, JobShop, Machine, Operation, Resource
from supersol.formats.validation import validated
from supersol.jobshop.calendar import Calendar, Shift
from supersol.jobshop.hours import NEVER
from supersol.scheduling.needs import matching

HOURS = 2000


def random_shifts(rng, weekly):
    def hours():
        return 60 * rng.randrange(24), 60 * rng.randrange(25)

    return [Shift(tuple(sorted(rng.sample(range(7), 4))), *hours()) for _ in range(weekly)] + [
        Shift((), *hours(), date(2027, 1, rng.randint(1, 20))) for _ in range(rng.randrange(3))
    ]


def works(shifts, holidays, moment):
    if moment.date() in holidays:
        return False
    return not shifts or any(
        (day == shift.on or day.weekday() in shift.days)
        and shift.begin <= minute < shift.end + 1440 * (shift.end <= shift.begin)
        for shift in shifts
        for day, minute in [
            (moment.date(), 60 * moment.hour),
            (moment.date() - timedelta(days=1), 60 * moment.hour + 1440),
        ]
    )


@pytest.mark.parametrize("seed", range(15))
def test_dated_shifts_agree_with_counting_hours(seed):
    rng = random.Random(seed)
    shifts, holidays = random_shifts(rng, 1), [date(2027, 1, rng.randint(1, 20)) for _ in "abc"]
    calendar, worked = Calendar("h", datetime(2027, 1, 5, 7), shifts, holidays), 0
    assert [Shift.parse(str(shift)) for shift in shifts] == shifts
    for hour in range(600):
        moment = calendar.start + timedelta(hours=hour)
        assert calendar.time_at(moment) == worked
        if works(shifts, holidays, moment):
            assert (calendar.clock(worked), calendar.elapsed(worked)) == (moment, hour)
            worked += 1
            assert calendar.elapsed(worked, end=True) == hour + 1


@pytest.mark.parametrize("seed", range(25))
def test_pauses_agree_with_counting_hours(seed):
    rng = random.Random(seed)
    start, holidays = datetime(2027, 1, 5, rng.randrange(24)), [date(2027, 1, rng.randint(1, 20))]
    shops, own = random_shifts(rng, 2), random_shifts(rng, rng.randrange(3))
    off = [(begin := rng.randrange(400), begin + 30)]
    shop = JobShop(
        [Job([Operation("Saw", 1)])],
        equipment=[Machine("Saw", off=off)],
        resources=[Resource("Ann", shifts=own)],
        calendar=Calendar("h", start, shops, holidays, on_clock=True),
    )
    hours = validated(shop).hours("Saw", ["Ann"])
    on = [
        hour
        for hour in range(HOURS)
        if not begin <= hour < begin + 30
        and all(
            works(each, holidays, start + timedelta(hours=hour)) for each in (shops, own or shops)
        )
    ]
    for time, work in product(range(0, 1000, 37), (1, 7, 200)):
        later = [hour for hour in on if hour >= time]
        assert hours.next_on(time) == (later[0] if later else NEVER)
        assert hours.worked(time, HOURS) == len(later)
        end = hours.end(time, work)
        assert end == later[work - 1] + 1 if work <= len(later) else end > HOURS


def test_a_matching_is_found_whenever_there_is_one():
    rng = random.Random(0)
    for _ in range(300):
        needs = [rng.sample(range(5), rng.randint(1, 3)) for _ in range(rng.randint(1, 5))]
        ways = [
            list(held)
            for held in permutations(range(5), len(needs))
            if all(name in names for name, names in zip(held, needs, strict=True))
        ]
        assert matching(needs) in (ways or [None])

import random
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest

from supersol.errors import InputError
from supersol.formats.labels import calendar_from_dict
from supersol.jobshop.calendar import Calendar, Shift
from supersol.jobshop.dates import date_readings
from supersol.jobshop.options import moment_of, time_of

FRIDAY_NOON = Calendar("h", datetime(2027, 1, 8, 12), ["Mon-Fri 08:00-16:00"])


def test_the_edge_of_a_shift_is_an_end_or_a_start():
    assert FRIDAY_NOON.show(4, end=True) == "2027-01-08 16:00"
    assert FRIDAY_NOON.show(4) == "2027-01-11 08:00"
    assert FRIDAY_NOON.show_span(4, 4) == ("2027-01-11 08:00",) * 2
    assert FRIDAY_NOON.show(10, end=True) == "2027-01-11 14:00"


@pytest.mark.parametrize("seed", range(25))
def test_working_time_agrees_with_counting_hours(seed):
    rng = random.Random(seed)
    shifts = [
        Shift(
            tuple(sorted(rng.sample(range(7), 3))), 60 * rng.randrange(24), 60 * rng.randrange(25)
        )
        for _ in range(rng.randrange(3))
    ]
    holidays = [date(2027, 1, rng.randint(1, 20)) for _ in range(rng.randrange(6))]
    start = datetime(2027, 1, rng.randint(1, 9), rng.randrange(24))
    calendar = Calendar("h", start, shifts, holidays)
    assert calendar_from_dict(calendar.to_dict(), "") == calendar

    def works(hour):
        return hour.date() not in holidays and (
            not shifts
            or any(
                (hour - timedelta(days=back)).weekday() in days
                and begin <= 60 * hour.hour + 1440 * back < end + 1440 * (end <= begin)
                for days, begin, end, _ in shifts
                for back in (0, 1)
            )
        )

    worked = 0
    for hour in (start + timedelta(hours=n) for n in range(600)):
        assert calendar.time_at(hour) == worked
        if works(hour):
            assert calendar.clock(worked) == hour
            worked += 1
            assert calendar.clock(worked, end=True) == hour + timedelta(hours=1)


@pytest.mark.parametrize("text", ["1.5", "1,5", "90 min", "1:30", "1h30", "1 Std. 30 Min."])
def test_lengths(text):
    assert time_of(text, "--delay", FRIDAY_NOON) == Decimal("1.5")


def test_moments():
    assert moment_of("2027-01-11 10:00", "--now", FRIDAY_NOON) == 6
    assert moment_of("2027-01-11", "--horizon", FRIDAY_NOON, end=True) == 12
    for text, cause in [
        ("10:00", "needs its date"),
        ("2027-01-07", "before the start"),
        ("02/03/2027", "could be 2027-03-02 or 2027-02-03"),
    ]:
        with pytest.raises(InputError, match=cause):
            moment_of(text, "--now", FRIDAY_NOON)


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-14T14:30:00", "14.03.2027 14:30", "3/14/27 2:30 PM", "2027/3/14 14:30"),
        *("14 März 2027 14:30", "14-Mar-27 14:30", "Sun, March 14, 2027 2:30 pm"),
        *("14 de marzo de 2027 14:30", "14/03/2027 14h30", "2027-03-14T14:30:00.000Z"),
    ],
)
def test_spellings_of_a_date(text):
    assert set(date_readings(text).values()) == {(datetime(2027, 3, 14, 14, 30), False)}


@pytest.mark.parametrize("text", ["March 2027", "14 March", "20270314", "2027-14-03", "90 mins"])
def test_no_part_of_a_date_is_made_up(text):
    assert not date_readings(text)

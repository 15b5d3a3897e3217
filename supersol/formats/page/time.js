// Times as people read them. A time is the plan's own number, in its unit. A clock is in seconds
// since 1970, read as UTC so that the viewer's time zone changes nothing.

const DAY = 86400;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const CLOCK_STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200];

/** Drops the noise of floating point: a time has at most six decimals. */
function exact(time) {
  return Number(time.toFixed(6));
}

/** The first position at which `test` holds; it must hold from there on. */
function firstWhere(items, test) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

function hoursText(minutes) {
  if (minutes < 120) return `${exact(minutes)} min`;
  const rest = exact(minutes % 60);
  return `${Math.floor(minutes / 60)} h${rest ? ` ${rest} min` : ""}`;
}

/** Where a time lies along the chart. That is the time itself, but for nights, which are drawn short. */
class Ruler {
  constructor({ nights, nightScale }) {
    this.nights = nights;
    this.knots = [{ time: 0, place: 0, slope: 1 }];
    for (const [start, end] of nights) {
      const place = this.placeOf(start);
      this.knots.push({ time: start, place, slope: nightScale });
      this.knots.push({ time: end, place: place + (end - start) * nightScale, slope: 1 });
    }
  }

  knotBefore(key, value) {
    return this.knots[Math.max(firstWhere(this.knots, (knot) => knot[key] > value) - 1, 0)];
  }

  placeOf(time) {
    const knot = this.knotBefore("time", time);
    return knot.place + (time - knot.time) * knot.slope;
  }

  timeAt(place) {
    const knot = this.knotBefore("place", place);
    return knot.time + (place - knot.place) / knot.slope;
  }

  /** The time itself, or the end of the night that it falls in. */
  morningOf(time) {
    const night = this.nights[firstWhere(this.nights, ([, end]) => end > time)];
    return night?.[0] <= time ? night[1] : time;
  }
}

class Calendar {
  constructor({ unit, unitSeconds, stretches }) {
    Object.assign(this, { unit, unitSeconds, stretches });
    this.hasClock = stretches !== null;
    this.grain = this.hasClock && unit !== "s" && stretches[0][1] % 60 === 0 ? 60 : 1;
  }

  /** Work that ends with Friday's shift ends on Friday, though the next starts on Monday. */
  clock(time, isEnd = false) {
    const seconds = Math.round(exact((time * this.unitSeconds) / this.grain)) * this.grain;
    const next = firstWhere(this.stretches, ([from]) => (isEnd ? from >= seconds : from > seconds));
    const [from, clock] = this.stretches[Math.max(next - 1, 0)];
    return clock + seconds - from;
  }

  dayText(clock, withYear = false) {
    const date = new Date(clock * 1000);
    const day = `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
    return withYear ? `${day} ${date.getUTCFullYear()}` : day;
  }

  hourText(clock) {
    return new Date(clock * 1000).toISOString().slice(-13, this.grain === 60 ? -8 : -5);
  }

  clockText(clock) {
    const year = (seconds) => new Date(seconds * 1000).getUTCFullYear();
    const otherYear = year(clock) !== year(this.stretches[0][1]);
    return `${this.dayText(clock, otherYear)} ${this.hourText(clock)}`;
  }

  /** A date that ends at midnight is just that day. */
  deadlineText(clock) {
    return clock % DAY ? this.clockText(clock) : this.clockText(clock - 1).replace(/ [\d:]+$/, "");
  }

  showWithYear(time) {
    if (!this.hasClock) return this.show(time);
    return `${this.dayText(this.clock(time), true)} ${this.hourText(this.clock(time))}`;
  }

  /** From one end to another, as a planner counts: in days of the calendar, or within a day in hours. */
  gapText(time, other, otherClock = null) {
    if (!this.hasClock) return this.showLength(Math.abs(exact(time - other)));
    const [one, two] = [this.clock(time, true), otherClock ?? this.clock(other, true)];
    const days = Math.abs(Math.floor((one - 1) / DAY) - Math.floor((two - 1) / DAY));
    return days ? counted(days, "day") : hoursText(Math.round(Math.abs(one - two) / 6) / 10);
  }

  show(time, isEnd = false) {
    return this.hasClock ? this.clockText(this.clock(time, isEnd)) : String(exact(time));
  }

  /** Without the day, if that is the day of `reference`. */
  showBeside(reference, time, isEnd = false) {
    if (!this.hasClock) return this.show(time);
    const clock = this.clock(time, isEnd);
    const sameDay = Math.floor(clock / DAY) === Math.floor(this.clock(reference) / DAY);
    return sameDay ? this.hourText(clock) : this.clockText(clock);
  }

  showSpan(start, end) {
    return `${this.show(start)} – ${this.showBeside(start, end, end > start)}`;
  }

  showLength(time) {
    if (this.unit === "min") return hoursText(time);
    return this.unit ? `${exact(time)} ${this.unit}` : String(exact(time));
  }

  /** The axis from `from` to `to`, as {time, text}: ticks about `gap` apart or more, and days. */
  axis(from, to, gap, ruler) {
    if (!this.hasClock) return { ticks: this.numberTicks(from, to, gap), days: [] };
    const seconds = gap * this.unitSeconds;
    const step = CLOCK_STEPS.find((each) => each >= Math.max(seconds, this.grain));
    const byDay = (tick) => {
      const time = ruler.morningOf(tick.time);
      return time === tick.time ? tick : { time, clock: this.clock(time), resumes: true };
    };
    const hours = step ? this.clockTicks(from, to, step).map(byDay) : [];
    const days = this.clockTicks(from, to, DAY * Math.max(1, Math.floor(seconds / DAY)))
      .map(byDay)
      .map(({ time, clock }) => ({ time, text: this.dayText(clock) }))
      .filter((day, at, all) => at === 0 || day.text !== all[at - 1].text);
    const ticks = hours
      .filter(({ time }, at) => time !== hours[at + 1]?.time)
      .filter(({ clock, resumes }) => resumes || clock % step === 0)
      .map(({ time, clock, resumes }) => ({ time, resumes, text: this.hourText(clock) }));
    return { ticks, days };
  }

  numberTicks(from, to, gap) {
    const power = 10 ** Math.floor(Math.log10(gap));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= gap);
    const ticks = [];
    for (let count = Math.ceil(from / step); count * step <= to; count++) {
      ticks.push({ time: count * step, text: this.show(count * step) });
    }
    return ticks;
  }

  /** Where the view or a stretch of work begins, and where the clock is a multiple of `step`. */
  clockTicks(from, to, step) {
    const [first, last] = [from * this.unitSeconds, to * this.unitSeconds];
    const ticks = [];
    let at = Math.max(firstWhere(this.stretches, ([begin]) => begin > first) - 1, 0);
    for (; at < this.stretches.length && this.stretches[at][0] <= last; at++) {
      const [begin, clock] = this.stretches[at];
      const offset = clock - begin;
      const end = Math.min(last, this.stretches[at + 1]?.[0] ?? Infinity) + offset;
      let tick = Math.max(begin, first) + offset;
      for (; tick < end; tick = (Math.floor(tick / step) + 1) * step) {
        const time = tick === first + offset ? from : (tick - offset) / this.unitSeconds;
        ticks.push({ time, clock: tick, resumes: tick === clock });
      }
    }
    return ticks;
  }
}

// Times and objectives in a planner's words, as solvers/model/formatting.py writes them on the server.
import { dayText, digits, timeText } from "./notation.js";

export const count = (number) => digits((Math.round(number) || 0).toLocaleString("en"));
export const amount = (number) => digits(number.toLocaleString("en")); // with up to three decimals
export const fixed = (number, decimals) => digits(number.toFixed(decimals));
export const percent = (share, decimals = 0) => `${fixed(100 * share, decimals)} %`;
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

export const isCount = (objective) => ["late_jobs", "loads", "moves"].includes(objective);

const DAY = 86400;
const AXIS_STEPS = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200].concat(
  [1, 2, 7, 14, 28, 91, 364, 3640, 36400].map((days) => days * DAY),
);
const A_MONDAY = 4 * DAY;

export class Words {
  /** `clock` is null for a shop whose times are plain numbers. */
  constructor(clock) {
    this.clock = clock;
    this.ticksADay = clock && DAY / clock.tick;
    this.offsets = new Map();
    this.zone = clock && new Intl.DateTimeFormat("en", { timeZone: clock.zone, timeZoneName: "longOffset" });
  }

  span(ticks) {
    if (!this.clock) return count(ticks);
    if (this.clock.tick === DAY) return `${count(ticks)} d`;
    const total = Math.round(ticks) * this.clock.tick;
    const hours = Math.floor(total / 3600);
    const parts = [
      [hours, "h"],
      [hours < 1000 ? Math.floor((total % 3600) / 60) : 0, "min"],
      [hours ? 0 : total % 60, "s"],
    ];
    return parts.filter(([n]) => n).map(([n, unit]) => `${count(n)} ${unit}`).join(" ") || "0 min";
  }

  /** Time on the calendar, as lateness is. From two days on, it reads like "3 d 4 h". */
  elapsed(ticks, hoursUpTo = 30) {
    const total = this.clock ? Math.round(ticks * this.clock.tick / 3600) : 0;
    const [days, hours] = [Math.floor(total / 24), total % 24];
    return days < 2 ? this.span(ticks) : `${count(days)} d${hours && days < hoursUpTo ? ` ${hours} h` : ""}`;
  }

  moment(tick) {
    return this.clock ? `${this.day(tick)} ${this.timeOfDay(tick)}${this.ambiguity(tick)}` : count(tick);
  }

  /** A time by which something is to be done. Midnight stands for the day that it closes. */
  due(tick) {
    return this.clock && this.midnight(tick) === tick ? this.day(tick - 1) : this.moment(tick);
  }

  objective(name, value) {
    return name === "makespan" ? this.moment(value) : this.difference(name, value);
  }

  difference(name, amount) {
    return isCount(name) ? count(amount) : name === "changeover_time" ? this.span(amount) : this.elapsed(amount);
  }

  day(tick) {
    const wall = this.wallClock(tick);
    return dayText((wall.getUTCDay() + 6) % 7, wall.getUTCDate(), wall.getUTCMonth());
  }

  timeOfDay(tick) {
    const wall = this.wallClock(tick);
    return timeText(wall.getUTCHours(), wall.getUTCMinutes());
  }

  /** A time in the hour that autumn repeats needs its offset from UTC. Any other has none. */
  ambiguity(tick) {
    const instant = this.clock.origin + tick * this.clock.tick;
    const [own, change] = [this.offset(instant), this.offset(instant - 7200) - this.offset(instant + 7200)];
    if (change <= 0 || this.offset(instant - change) === this.offset(instant + change)) return "";
    return ` ${own < 0 ? "-" : "+"}${new Date(1000 * Math.abs(own)).toISOString().slice(11, 16)}`;
  }

  /** A Date whose UTC fields read as the shop's local time, wherever the browser is. */
  wallClock(tick) {
    const instant = this.clock.origin + tick * this.clock.tick;
    return new Date(1000 * (instant + this.offset(instant)));
  }

  tickAt(wallSeconds) {
    const instant = wallSeconds - this.offset(wallSeconds - this.offset(wallSeconds));
    return (instant - this.clock.origin) / this.clock.tick;
  }

  offset(instant) {
    // A shop that counts days keeps its time of day when the clocks change.
    const quarterHour = Math.floor((this.clock.tick === DAY ? this.clock.origin : instant) / 900);
    if (!this.offsets.has(quarterHour)) {
      const [, sign, hours = 0, minutes = 0] = this.zone.format(quarterHour * 900e3).match(/GMT([+-])?(\d+)?:?(\d+)?/);
      this.offsets.set(quarterHour, (sign === "-" ? -1 : 1) * (hours * 3600 + minutes * 60));
    }
    return this.offsets.get(quarterHour);
  }

  midnight(tick) {
    return this.tickAt(Math.floor(this.wallClock(tick) / 1000 / DAY) * DAY);
  }

  /** The present by the wall clock if the plan has that, and else `now`. */
  today(now, end) {
    const wall = this.clock ? (Date.now() / 1000 - this.clock.origin) / this.clock.tick : now;
    return wall > now && wall < end ? wall : now;
  }

  /** The first round number of ticks that is at least that long. */
  axisStep(ticks) {
    const least = Math.max(1, ticks);
    if (!this.clock) return [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((n) => n >= least);
    return (AXIS_STEPS.find((seconds) => seconds >= least * this.clock.tick) ?? least * this.clock.tick) /
      this.clock.tick;
  }

  /** The ticks within a range that are whole steps of the wall clock. Weeks begin on Monday. */
  steps([from, to], step) {
    const [first, last] = [from, to].map((tick) => (this.clock ? this.wallClock(tick) / 1000 - A_MONDAY : tick));
    const [length, found] = [step * (this.clock?.tick ?? 1), []];
    for (let at = Math.ceil(first / length) * length; at <= last; at += length) {
      found.push(this.clock ? this.tickAt(at + A_MONDAY) : at);
    }
    return found;
  }

  /** The edges of the days that cover a range; of longer periods, if there would be more than the `most`. */
  periods([from, to], most) {
    const step = this.clock
      ? Math.max(this.axisStep((to - from) / most), this.ticksADay)
      : this.axisStep((to - from) / 12);
    return this.steps([from - step, to + step], step);
  }

  /** Plotly's date axes know no time zones, so time axes count ticks and get their labels here. */
  timeAxis([from, to], most) {
    if (!this.clock) return { tickformat: ",d" };
    const step = this.axisStep((to - from) / most);
    const tickvals = this.steps([from, to], step);
    const ticktext = tickvals.map((tick, index) => {
      if (step >= this.ticksADay) return this.day(tick);
      const newDay = index === 0 || this.day(tick) !== this.day(tickvals[index - 1]);
      return this.timeOfDay(tick) + (newDay ? `<br>${this.day(tick)}` : "");
    });
    return { tickvals, ticktext };
  }

  /** The axis for values of an objective between `from` and `to`. */
  objectiveAxis(name, range, most) {
    if (!this.clock || isCount(name)) {
      const plain = this.clock ? new Words(null) : this;
      const tickvals = plain.steps(
        [Math.max(range[0], 0), range[1]],
        plain.axisStep((range[1] - range[0]) / (most + 1)),
      );
      return { tickvals, ticktext: tickvals.map(count) };
    }
    if (name === "makespan") return this.timeAxis(range, most);
    // Labels in days have no minutes, so marks under an hour apart would read alike.
    const finest = name !== "changeover_time" && range[1] * this.clock.tick >= 2 * DAY ? 3600 : this.clock.tick;
    const needed = Math.max(finest, (range[1] - range[0]) / most * this.clock.tick);
    const hours = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(needed / 3600)) * 3600);
    const days = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(needed / DAY)) * DAY);
    const inDays = needed > DAY / 2 && name !== "changeover_time";
    const step = (needed < 3600 ? AXIS_STEPS : inDays ? days : hours).find((seconds) => seconds >= needed) /
      this.clock.tick;
    const tickvals = [];
    for (let value = Math.max(0, Math.ceil(range[0] / step) * step); value <= range[1]; value += step) {
      tickvals.push(value);
    }
    const label = (value) => (name === "changeover_time" ? this.span(value) : this.elapsed(value, Infinity));
    return { tickvals, ticktext: tickvals.map(label) };
  }
}

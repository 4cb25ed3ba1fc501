// Takes the time when every machine is closed out of a time axis.

export class Folding {
  /** `calendars` are sorted lists of closed [from, to]; with none, nothing is folded. */
  constructor(calendars) {
    this.gaps = calendars.length ? calendars.reduce(intersect) : [];
    this.before = [0];
    for (const [from, to] of this.gaps) this.before.push(this.before.at(-1) + to - from);
  }

  /** Where a tick lies on the axis. */
  at(tick) {
    const passed = firstWhere(this.gaps.length, (gap) => this.gaps[gap][1] > tick);
    return Math.min(tick, this.gaps[passed]?.[0] ?? tick) - this.before[passed];
  }

  tickAt(x) {
    return x + this.before[firstWhere(this.gaps.length, (gap) => this.gaps[gap][0] - this.before[gap] > x)];
  }
}

export const calendarsOf = (plan) => [...new Set(plan.calendar)].map((index) => plan.closed[index]);

/** The closed periods of a calendar that reach into a stretch of time. */
export function closedWithin(closed, from, to) {
  const first = firstWhere(closed.length, (gap) => closed[gap][1] > from);
  return closed.slice(first, firstWhere(closed.length, (gap) => closed[gap][0] >= to));
}

function intersect(one, other) {
  return one.flatMap(([from, to]) =>
    closedWithin(other, from, to).map(([start, end]) => [Math.max(from, start), Math.min(to, end)])
  );
}

function firstWhere(length, holds) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

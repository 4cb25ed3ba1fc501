// The loads of a furnace. Each is one bar, which opens to its orders while one of them is followed.
import { percent } from "../common/format.js";

const HANDLE = 0.3; // of the height of an open load: the part that still stands for all of it
const known = new WeakMap();

/** For each operation that is in a load, that one's `members`, `size`, `capacity` and `fill`. */
export function loadsOf(problem, plan) {
  if (!known.has(plan)) {
    const loads = plan.loads.map((members) => {
      const size = members.reduce((sum, each) => sum + problem.size[each], 0);
      const capacity = problem.capacity[plan.machine[members[0]]];
      const runs = members.length > 1 ? 1 : Math.max(Math.ceil(size / capacity), 1);
      return { members, size, capacity, runs, fill: size / capacity / runs };
    });
    known.set(plan, new Map(loads.flatMap((load) => load.members.map((each) => [each, load]))));
  }
  return known.get(plan);
}

/** The spans of a load whose first member has that one. Side by side, each order is as wide as its size. */
export function loadSpans({ problem, followed }, load, span) {
  const whole = { ...span, load };
  if (load.members.length === 1 || !load.members.some((each) => problem.jobs[problem.job[each]] === followed)) {
    return [whole];
  }
  const widths = load.members.map((each) => Math.max(problem.size[each], load.size / 30, 1e-9));
  const scale = (span.to - span.from) / widths.reduce((a, b) => a + b);
  let to = span.from;
  return [
    { ...whole, row: span.row - 0.37 * (1 - HANDLE), height: HANDLE, isOpen: true },
    ...load.members.map((operation, index) => (
      {
        operation,
        row: span.row + 0.37 * HANDLE,
        height: 1 - HANDLE,
        from: to,
        to: to += widths[index] * scale,
        isSlice: true,
      }
    )),
  ];
}

/** What its bar may say, the longest first. Paper may be in any language. */
export function loadLabels({ members: { length }, fill }, isOnPaper) {
  return [`${length} orders · ${percent(fill)}`, `${length}× · ${percent(fill)}`, `${length}×`].slice(
    isOnPaper ? 1 : 0,
  );
}

/** A gauge along the foot of each closed load. */
export const fillGauges = (spans) =>
  spans.filter(({ load, isOpen }) => load && !isOpen)
    .map(({ load, row, from, to }) => ({ row: row + 0.43, from, to: from + (to - from) * Math.min(load.fill, 1) }));

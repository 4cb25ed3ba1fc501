// Help in choosing from a front: its ends, its middle, and differences in words.
import { plural } from "../common/format.js";

export const END_NAMES = {
  makespan: "Earliest finish",
  total_tardiness: "Least lateness",
  weighted_tardiness: "Least lateness by priority",
  weighted_completion: "Earliest finishes by priority",
  late_jobs: "Fewest late orders",
  changeover_time: "Least changeover time",
  flow_time: "Least time in the shop",
  moves: "Fewest moves",
};

const AMOUNTS = {
  total_tardiness: "lateness",
  weighted_tardiness: "lateness by priority",
  weighted_completion: "the sum of finishes by priority",
  changeover_time: "changeover time",
  flow_time: "time in the shop",
};

const leastBy = (plans, measure) => plans.reduce((best, plan) => (measure(plan) < measure(best) ? plan : best));

export const bestIn = (plans, objective) => leastBy(plans, (plan) => plan[objective]);

/** The plan nearest to the best of every objective at once, each scaled to the front's range. */
export function balanced(plans, objectives) {
  const ranges = objectives.map((name) => {
    const values = plans.map((plan) => plan[name]);
    return [name, Math.min(...values), Math.max(...values) - Math.min(...values) || 1];
  });
  return leastBy(plans, (plan) => Math.hypot(...ranges.map(([name, least, range]) => (plan[name] - least) / range)));
}

function clause(name, change, words) {
  const size = words.difference(name, Math.abs(change));
  if (name === "makespan") return `finishes ${size} ${change > 0 ? "later" : "earlier"}`;
  if (name === "late_jobs") return `has ${plural(Math.abs(change), `${change > 0 ? "more" : "fewer"} late order`)}`;
  if (name === "moves") return `needs ${plural(Math.abs(change), `${change > 0 ? "more" : "fewer"} move`)}`;
  return `${change > 0 ? "adds" : "saves"} ${size} of ${AMOUNTS[name]}`;
}

/** Sets a plan against the first end of the front that it is not. */
export function tradeOff(plan, front, objectives, words) {
  const differs = (other) => objectives.some((name) => other[name] !== plan[name]);
  const end = objectives.find((name) => differs(bestIn(front, name)));
  if (!end) return "This plan is the best in every respect, so there is nothing to trade.";
  const other = bestIn(front, end);
  const clauses = objectives.filter((name) => plan[name] !== other[name]).map((name) =>
    clause(name, plan[name] - other[name], words)
  );
  const beaten = front.some((each) => each.id === plan.id) ? "" : " A better plan has been found since.";
  return `Against “${END_NAMES[end]}”, this plan ${new Intl.ListFormat("en").format(clauses)}.${beaten}`;
}

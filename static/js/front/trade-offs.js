// Help in choosing from a front: its ends, its middle, the best pair of axes, and differences in words.
import { isCount, plural } from "../common/format.js";

const AMOUNTS = {
  total_tardiness: "lateness",
  weighted_tardiness: "lateness by priority",
  weighted_completion: "the sum of finishes by priority",
  changeover_time: "changeovers",
  flow_time: "time in the shop",
};
const NOUNS = { late_jobs: "late order", loads: "load", moves: "move" };
const LOOKED_BACK = 40; // plans, for the cheapest next step

export const listed = (texts) => new Intl.ListFormat("en").format(texts);

const leastBy = (plans, measure) => plans.reduce((best, plan) => (measure(plan) < measure(best) ? plan : best));

export const bestIn = (plans, objective) => leastBy(plans, (plan) => plan[objective]);

/** Gives the share of a plan's way from the front's best value of an objective to its worst. */
function scaleOf(plans, objectives) {
  const ranges = Object.fromEntries(objectives.map((name) => {
    const values = plans.map((plan) => plan[name]);
    return [name, [Math.min(...values), Math.max(...values) - Math.min(...values) || 1]];
  }));
  return (plan, name) => (plan[name] - ranges[name][0]) / ranges[name][1];
}

/** The plan nearest to the best of every objective at once. */
export function balanced(plans, objectives) {
  const share = scaleOf(plans, objectives);
  return leastBy(plans, (plan) => Math.hypot(...objectives.map((name) => share(plan, name))));
}

/** The two objectives that no plan comes near to serving at once. */
export function mostConflicting(plans, objectives) {
  const share = scaleOf(plans, objectives);
  const pairs = objectives.flatMap((one, index) => objectives.slice(index + 1).map((other) => [one, other]));
  const clash = ([one, other]) => share(bestIn(plans, one), other) + share(bestIn(plans, other), one);
  const distance = (pair) => Math.min(...plans.map((plan) => Math.hypot(...pair.map((name) => share(plan, name)))));
  return leastBy(pairs, (pair) => -clash(pair) - distance(pair));
}

function clause(name, change, words) {
  const [size, more] = [words.difference(name, Math.abs(change)), change > 0];
  if (name === "makespan") return `finishes ${size} ${more ? "later" : "earlier"}`;
  if (isCount(name)) return `has ${plural(Math.abs(change), `${more ? "more" : "fewer"} ${NOUNS[name]}`)}`;
  return `${more ? "adds" : "saves"} ${size} of ${AMOUNTS[name]}`;
}

/** Such as "has 2 fewer late orders and adds 3 h of changeovers". It is empty if they are alike. */
export const against = (plan, other, objectives, words) =>
  listed(
    objectives.filter((name) => plan[name] !== other[name]).map((name) =>
      clause(name, plan[name] - other[name], words)
    ),
  );

/** Sets a plan against the first end of the front that it is not. */
export function tradeOff(plan, front, { objectives, end_names: names }, words) {
  const end = objectives.find((name) => against(plan, bestIn(front, name), objectives, words));
  return end && `Against “${names[end]}”, this plan ${against(plan, bestIn(front, end), objectives, words)}.`;
}

function gain(name, amount, words) {
  if (isCount(name)) return `${plural(amount, NOUNS[name])} fewer cost${amount === 1 ? "s" : ""}`;
  const size = words.difference(name, amount);
  return name === "makespan" ? `Finishing ${size} sooner costs` : `Saving ${size} of ${AMOUNTS[name]} costs`;
}

function cost(name, amount, words) {
  if (isCount(name)) return plural(amount, `more ${NOUNS[name]}`);
  return `${words.difference(name, amount)} ${name === "makespan" ? "on the finish" : `of ${AMOUNTS[name]}`}`;
}

/** By each plan's id, what it costs to do better in one objective: by the cheapest of the nearest steps. */
export function nextSteps(plans, goal, objectives, words) {
  const [share, others] = [scaleOf(plans, objectives), objectives.filter((name) => name !== goal)];
  const rising = plans.toSorted((a, b) => a[goal] - b[goal]);
  return new Map(rising.map((plan) => {
    const end = rising.findIndex((each) => each[goal] === plan[goal]);
    const better = rising.slice(Math.max(end - LOOKED_BACK, 0), end);
    if (!better.length) return [plan.id, ""];
    const loss = (other) => others.reduce((sum, name) => sum + Math.max(share(other, name) - share(plan, name), 0), 0);
    const next = leastBy(better, loss);
    const costs = others.filter((name) => next[name] > plan[name]).map((name) =>
      cost(name, next[name] - plan[name], words)
    );
    return [plan.id, `${gain(goal, plan[goal] - next[goal], words)} ${listed(costs) || "nothing"}`];
  }));
}

// What the colours of the bars mean. Each scheme sorts the operations into a few kinds.
import { colour, JOB_COLOURS } from "../common/charts.js";

const DARK_INK = "#141b24";
const TIGHT_SECONDS = 86400;
const TIGHT_SHARE = 0.05; // of the plan's length, in a shop with no clock
export const [DONE, NO_DATE, ON_TIME, TIGHT, LATE] = [0, 1, 2, 3, 4];
const [UNDER_WAY, FINISHED] = [1, 2];

// The worse a kind, the darker it is in the light theme, so they differ without their hues too.
const kind = (name, key) => ({ name, fill: colour(key), ink: colour(`on-${key}`) || DARK_INK });

/** For each job. A part with no date of its own is as late as the order that needs it. */
export function latenessOf(problem, plan) {
  const tight = problem.clock
    ? TIGHT_SECONDS / problem.clock.tick
    : TIGHT_SHARE * (plan.figures.makespan - problem.now);
  const states = problem.jobs.map((_, job) => {
    const dates = [problem.due[job] ?? problem.deadline[job], problem.promised?.[job] ?? null];
    const date = dates.includes(null) ? dates[0] ?? dates[1] : Math.min(...dates);
    const slack = date - plan.end[plan.last[job]];
    return date === null ? NO_DATE : slack < 0 ? LATE : slack < tight ? TIGHT : ON_TIME;
  });
  const isDated = states.map((state) => state !== NO_DATE);
  for (const [before, after] of (problem.links ?? []).toReversed()) {
    const part = problem.job[before];
    if (!isDated[part]) states[part] = Math.max(states[part], states[problem.job[after]]);
  }
  return states;
}

/** Returns the `kinds`, of which those with a name are in the legend, and `kindOf(operation)`. */
export function scheme(name, problem, lateness) {
  const { job, progress } = problem;
  if (name === "lateness") {
    return {
      kinds: [
        kind("Done", "done"),
        kind("No due date", "undated"),
        kind("On time", "on-time"),
        kind(problem.clock ? "Under a day to spare" : "Tight", "tight"),
        kind("Late", "late"),
      ],
      kindOf: (operation) => progress[operation] === FINISHED ? DONE : lateness[job[operation]],
    };
  }
  if (name === "progress") {
    return {
      kinds: [kind("Done", "done"), kind("Not started", "on-time"), kind("Under way", "running")],
      kindOf: (operation) => ({ [FINISHED]: 0, [UNDER_WAY]: 2 })[progress[operation]] ?? 1,
    };
  }
  const count = JOB_COLOURS.length;
  const kinds = JOB_COLOURS.map((fill) => ({ fill, ink: DARK_INK }));
  if (name === "order") return { kinds, kindOf: (operation) => job[operation] % count };
  const column = problem.other?.[name.replace(/^other:/, "")];
  const [texts, numberOf] = column && name !== "family"
    ? [column.texts, (operation) => column.of[column.bySteps ? operation : job[operation]]]
    : [problem.families, (operation) => problem.family[operation]];
  kinds.forEach((each, index) => {
    const names = texts.filter((_, number) => number % count === index).map((text) =>
      text || (name === "family" ? "No family" : "Empty")
    );
    each.name = names.length > 2 ? `${names[0]} and ${names.length - 1} more` : names.join(", ");
  });
  return { kinds, kindOf: (operation) => numberOf(operation) % count };
}

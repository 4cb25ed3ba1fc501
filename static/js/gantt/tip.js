// What a bar is, in words. Written on demand: formatting dates for every bar would cost more than drawing them.
import { element } from "../common/dom.js";
import { amount, percent } from "../common/format.js";
import { loadsOf } from "./loads.js";

const MOST_LISTED = 12; // orders of a load
const tip = element("div", { className: "tip", hidden: true });

export const hideTip = () => void (tip.hidden = true);

const namesOf = (problem, team = []) => [...new Set(team.map((each) => problem.resources[each]))].join(", ");

const fillOf = ({ size, capacity, runs, fill }) =>
  runs > 1
    ? `${amount(size)} in ${runs} loads of ${amount(capacity)}`
    : `${amount(size)} out of ${amount(capacity)}, ${percent(fill)} full`;

function describeLoad({ problem, plan, words }, load) {
  const { members, members: [first] } = load;
  const order = (each) => `${problem.jobs[problem.job[each]]}: ${amount(problem.size[each])}`;
  return [
    `A load on ${problem.machines[plan.machine[first]]}`,
    fillOf(load),
    `${words.moment(plan.start[first])} to ${words.moment(plan.end[first])}`,
    ...members.slice(0, MOST_LISTED).map(order),
    members.length > MOST_LISTED && `and ${members.length - MOST_LISTED} more`,
  ].filter(Boolean);
}

/** The order's name, and then a line for each fact. */
export function describe({ problem, plan, words }, operation) {
  const job = problem.job[operation];
  const [start, end] = [plan.start[operation], plan.end[operation]];
  const step = `Step ${operation - problem.first[job] + 1} of ${problem.last[job] - problem.first[job] + 1}`;
  const [team, setup] = [namesOf(problem, plan.teams[operation]), plan.setups[operation]];
  const [load, pieces] = [loadsOf(problem, plan).get(operation), problem.lots?.[operation]];
  const late = plan.end[plan.last[job]] - problem.due[job];
  return [
    problem.jobs[job],
    problem.about[job],
    `${[step, problem.steps[operation]].filter(Boolean).join(", ")} on ${problem.machines[plan.machine[operation]]}`,
    pieces !== undefined && `A lot of ${amount(pieces)} ${pieces === 1 ? "piece" : "pieces"}`,
    `${words.moment(start)} to ${words.moment(end)} (${words.elapsed(end - start)})`,
    setup && `Set up by ${namesOf(problem, setup.team)}, until ${words.moment(setup.times[1])}`,
    team && `With ${team}`,
    load?.members.length > 1 && `Size: ${amount(problem.size[operation])}`,
    load && `Its load: ${fillOf(load)}`,
    problem.due[job] !== null &&
    `Due ${words.due(problem.due[job])}: ${late > 0 ? `${words.elapsed(late)} late` : "on time"}`,
  ].filter(Boolean);
}

/** Beside a point of the window, and never outside that. */
export function placeBeside(node, x, y) {
  node.hidden = false;
  node.style.left = `${Math.max(Math.min(x + 14, innerWidth - node.offsetWidth - 16), 4)}px`;
  node.style.top = `${y + 24 + node.offsetHeight < innerHeight ? y + 24 : y - 24 - node.offsetHeight}px`;
}

export function showTip(gantt, { operation, load }, { clientX, clientY }) {
  const [name, ...lines] = load?.members.length > 1
    ? describeLoad(gantt.scene, load)
    : describe(gantt.scene, operation);
  tip.replaceChildren(element("strong", {}, name), ...lines.map((line) => element("div", {}, line)));
  placeBeside(document.body.appendChild(tip), clientX, clientY);
}

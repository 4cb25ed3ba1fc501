// What a bar is, in words. Written on demand: formatting dates for every bar would cost more than drawing them.
import { element } from "../common/dom.js";

const tip = element("div", { className: "tip", hidden: true });

export const hideTip = () => void (tip.hidden = true);

/** The order's name, and then a line for each fact. */
export function describe({ problem, plan, words }, operation) {
  const job = problem.job[operation];
  const [start, end] = [plan.start[operation], plan.end[operation]];
  const step = `Step ${operation - problem.first[job] + 1} of ${problem.last[job] - problem.first[job] + 1}`;
  const team = new Set(plan.teams[operation]?.map((resource) => problem.resources[resource]));
  const late = plan.end[plan.last[job]] - problem.due[job];
  return [
    problem.jobs[job],
    problem.about[job],
    `${[step, problem.steps[operation]].filter(Boolean).join(", ")} on ${problem.machines[plan.machine[operation]]}`,
    `${words.moment(start)} to ${words.moment(end)} (${words.elapsed(end - start)})`,
    team.size && `With ${[...team].join(", ")}`,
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

export function showTip(gantt, operation, { clientX, clientY }) {
  const [name, ...lines] = describe(gantt.scene, operation);
  tip.replaceChildren(element("strong", {}, name), ...lines.map((line) => element("div", {}, line)));
  placeBeside(document.body.appendChild(tip), clientX, clientY);
}

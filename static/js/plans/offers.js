// The three plans that a replan offers.
import { byId, element } from "../common/dom.js";
import { plural } from "../common/format.js";

const TITLES = { keep: "Keep the order", forced: "Only forced moves", few: "A few moves", best: "The best plan" };

/** The first plan is offered even after the search has beaten it. */
export const offeredPlan = (run, key) =>
  [...run.plans, run.first_plan].find((plan) => plan && plan.id === run.offers?.[key]);

export function showOffers(page, run, shown, words, pick) {
  const node = byId("offers");
  if (!node || !run.offers) return;
  const [goal] = page.goals;
  const plans = [run.offers.forced ? "forced" : "keep", "few", "best"].map((key) => [key, offeredPlan(run, key)]);
  const pressed = plans.find(([, plan]) => plan.id === shown?.id)?.[0];
  plans.forEach(([key, plan], index) => {
    const isRepeat = index > 0 && plan.id === plans[index - 1][1].id;
    const isDefault = plan.id === run.offers.default && !isRepeat && !run.active;
    const title = element("span", { className: "title" }, TITLES[key]);
    if (isDefault) title.append(" ", element("span", { className: "badge done" }, "Suggested"));
    const late = plural(plan.open_late ?? plan.late_jobs, "late order");
    const lines = isRepeat ? [run.active ? "Searching…" : "Nothing better", "\u00a0"] : [
      `${late}, ${plural(plan.moves, "move")}`,
      `${page.labels[goal]}: ${words.objective(goal, plan[goal])}`,
    ];
    // The buttons stay while their words change, so that a click is not lost.
    const button = node.children[index];
    button.replaceChildren(
      title,
      element("span", { className: isRepeat ? "value soft" : "value" }, lines[0]),
      element("span", { className: "soft small" }, lines[1]),
    );
    Object.assign(button, { ariaPressed: key === pressed, onclick: () => pick(plan) });
  });
  node.hidden = false;
}

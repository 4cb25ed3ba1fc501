// The curves of a race, as its runs take their turns.
import { drawConvergence, MEASURE_OF_FRONTS } from "../plans/convergence.js";
import { byId, element, poll } from "../common/dom.js";
import { Words } from "../common/format.js";

poll(`${location.href}&json`, ({ objectives, clock, runs }) => {
  const begun = runs.filter((run) => run.convergence.length);
  if (begun.length) drawConvergence(byId("curves"), begun, objectives, new Words(clock), 0);
  byId("measure").textContent = objectives.length > 1 ? MEASURE_OF_FRONTS : "";
  byId("standings").replaceChildren(
    ...runs.map((run) =>
      element(
        "tr",
        {},
        element("th", {}, run.name),
        element("td", {}, run.status),
        element("td", {}, run.error || run.outcome),
      )
    ),
  );
  return runs.some((run) => run.active);
});

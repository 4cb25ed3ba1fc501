// The panel that pins one operation, or moves it to another time or machine.
import { byId, element } from "../common/dom.js";

export function connectAdjuster(gantt, hold) {
  const form = byId("adjust");
  if (!form) return;
  const { problem, words } = gantt;
  const { operation: step, machine, start, unpin } = form.elements;
  start.type = problem.clock ? "datetime-local" : "number";
  if (problem.clock?.tick === 1) start.step = 1;

  function show(operation) {
    const { plan } = gantt;
    const job = problem.job[operation];
    const steps = Array.from(
      { length: problem.last[job] - problem.first[job] + 1 },
      (_, index) => problem.first[job] + index,
    );
    const options = problem.option_machine.slice(problem.option_start[operation], problem.option_start[operation + 1]);
    byId("adjust-order").textContent = problem.jobs[job];
    step.replaceChildren(
      ...steps.map((each, index) =>
        element("option", { value: each, selected: each === operation }, `Step ${index + 1} ${problem.steps[each]}`)
      ),
    );
    machine.replaceChildren(
      ...options.map((each) =>
        element("option", { value: each, selected: each === plan.machine[operation] }, problem.machines[each])
      ),
    );
    start.value = problem.clock
      ? words.wallClock(plan.start[operation]).toISOString().slice(0, 19)
      : plan.start[operation];
    unpin.hidden = !problem.pins.includes(operation);
    form.action = `/plans/${plan.id}/adjust/`;
    form.hidden = false;
  }

  gantt.addEventListener("pick", ({ detail: operation }) => show(operation));
  step.addEventListener("change", () => show(Number(step.value)));
  form.addEventListener("focusin", hold);
  gantt.addEventListener("drawn", () => {
    // Finding one order by name is the way in for a keyboard.
    const job = gantt.soleMatch;
    if (job === null) form.hidden = true;
    else if (form.hidden || problem.job[step.value] !== job) show(problem.first[job]);
    else if (!form.action.includes(`/${gantt.plan.id}/`)) show(Number(step.value));
  });
}

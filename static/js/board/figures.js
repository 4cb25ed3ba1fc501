// The key figures of the board, in one line. A draft's stand beside their change from the published plan.
import { element } from "../common/dom.js";
import { count } from "../common/format.js";

export function keyFigures({ problem, words }, labels, figures, before) {
  const dated = problem.due.filter((due) => due !== null).length;
  const lateOf = (each) => each.open_late ?? each.late_jobs;
  const entry = (label, text, change, size) =>
    element(
      "div",
      {},
      element("dt", {}, label),
      element(
        "dd",
        {},
        text,
        change ? element("span", { className: change > 0 ? "bad" : "good" }, ` ${change > 0 ? "+" : "−"}${size}`) : "",
      ),
    );
  const objective = (name) => {
    const change = before ? figures[name] - before[name] : 0;
    return entry(labels[name], words.objective(name, figures[name]), change, words.difference(name, Math.abs(change)));
  };
  const more = before ? lateOf(figures) - lateOf(before) : 0;
  return [
    ...(dated
      ? [
        entry("Late orders", `${count(lateOf(figures))} of ${count(dated)}`, more, Math.abs(more)),
        objective("total_tardiness"),
      ]
      : []),
    ...["changeover_time", "loads"].filter((name) => figures[name] || before?.[name]).map(objective),
    objective("makespan"),
  ];
}

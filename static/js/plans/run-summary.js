// The state of a run and the figures of a plan, in words.
import { element } from "../common/dom.js";
import { count, fixed, percent, plural } from "../common/format.js";
import { isTelling } from "./convergence.js";

/** Returns [kind, text], or null when there is nothing to explain. */
export function notice(run, link) {
  if (link === "gone") return ["warning", "This run was deleted, or is no longer shared with you."];
  if (link === "lost") return ["warning", "The connection is lost. The run goes on, and this page will catch up."];
  if (run.state === "failed") return ["error", `This run failed. ${run.error}`];
  if (run.state === "interrupted") {
    return [
      "warning",
      `The worker ended in the middle of this run. ${run.plans.length ? "Its best plan is kept." : "Solve again."}`,
    ];
  }
  if (run.paused) return ["", `${run.waits_for} It keeps its best plan and the time that it has left.`];
  if (run.waits_for) return ["", run.waits_for];
  if (run.compiling && run.iterations === 0) {
    return ["", "The solver is being prepared for this computer. Your search time starts when it is ready."];
  }
  return null;
}

/** The figures that are `limited` are shown too. */
export function figureCards(page, run, figures, words, limited) {
  const cards = figures ? planFigures(page, run, figures, words, limited) : [];
  if (page.searched) {
    cards.push(
      run.active && page.iteration_limit
        ? ["Searched", percent(run.iterations / page.iteration_limit), `of ${count(page.iteration_limit)} iterations`]
        : run.active
        ? ["Time left", `${Math.ceil(Math.max(0, page.time_limit - run.seconds))} s`, `of ${page.time_limit} s`]
        : ["Search time", `${fixed(run.seconds, run.seconds < 1 ? 2 : 1)} s`, run.ending],
    );
  }
  return cards.map(([label, value, note]) =>
    element(
      "div",
      { className: "card" },
      element("dt", {}, label),
      element("dd", { className: "value" }, value),
      element("dd", { className: "note" }, note),
    )
  );
}

function planFigures({ objectives, labels, problem }, run, figures, words, limited) {
  const shown = new Set([...objectives, ...limited, "makespan"]);
  shown.delete("late_jobs");
  const cards = [...shown].map((name) => [
    labels[name],
    words.objective(name, figures[name]),
    name === "makespan" && problem.clock ? `${words.elapsed(figures.makespan - problem.now)} in all` : "",
  ]);
  if (objectives.length === 1 && isTelling(run.lower_bound, figures[objectives[0]])) {
    const [name] = objectives;
    const gap = (figures[name] - run.lower_bound) / figures[name];
    if (name !== "late_jobs") {
      cards[0][2] = gap ? `at most ${percent(gap, gap < 0.001 ? 2 : 1)} to gain` : "no plan is better";
    }
  }
  const hasDueDates = problem.due.some((due) => due !== null);
  cards.push(
    hasDueDates
      ? [
        "Late orders",
        `${figures.open_late ?? figures.late_jobs} of ${problem.due.filter((due) => due !== null).length}`,
        figures.late_jobs ? `${words.elapsed(figures.total_tardiness)} late in all` : "all on time",
      ]
      : ["Late orders", "None", `${plural(problem.jobs.length, "order")}, no due dates`],
  );
  cards.push(["Utilisation", percent(figures.utilisation), "of the machines' working time"]);
  return cards;
}

// Follows the run that improves a draft.
import { byId, fetchJson, latestOnly } from "../common/dom.js";
import { drawConvergence } from "../plans/convergence.js";
import { follow } from "../plans/live.js";

/** `onEnd` gets the run's error, if it had one. */
export function followImprovement({ id, goals, time_limit: seconds, snapshot }, words, onPlan, onEnd) {
  let [run, fetched] = [snapshot, null];
  const show = latestOnly(async () => {
    if (run.convergence.length) {
      await drawConvergence(byId("convergence"), [run], goals, words, seconds, { height: 170 });
    }
    const [best] = run.plans;
    if (!best || best.id === fetched || !run.active) return;
    const plan = await fetchJson(`/plans/${fetched = best.id}/chart/`).catch(() => null);
    if (plan && run.active) onPlan(plan);
  });
  follow(`/ws/runs/${id}/`, snapshot, (next) => {
    run = next;
    Object.assign(byId("waits-for"), { hidden: !run.waits_for, textContent: run.waits_for });
    if (run.active) show();
    else onEnd(run.error);
  }, (link) => link === "gone" && onEnd());
}

// The controls above one or more Gantt charts, and the line of help below.
import { byId } from "../common/dom.js";
import { plural } from "../common/format.js";
import { calendarsOf } from "./folding.js";

export function connectTools(gantts) {
  const [tools, [first]] = [byId("gantt-tools"), gantts];
  const { rows, search, late, colours, critical, unfold, today, day, week, everything } = tools.elements;
  const { problem, words } = first;
  const updateAll = (changes) => gantts.forEach((gantt) => gantt.update(changes));
  const calendars = () => gantts.flatMap((gantt) => calendarsOf(gantt.problem, gantt.plan));

  // One long row of bars says little, so a single machine is shown order by order.
  if (problem.machines.length === 1 && !first.dragger) rows.value = "jobs";
  for (const title of Object.keys(problem.other ?? {})) colours.add(new Option(`Colour: ${title}`, `other:${title}`));
  colours.value = first.colours;
  late.parentElement.hidden = first.colours !== "lateness";
  for (const button of [today, day, week]) button.hidden = !problem.clock;
  const settings = () => ({
    mode: rows.value,
    search: search.value,
    onlyLate: late.checked,
    colours: colours.value,
    showCritical: critical.checked,
  });
  updateAll({ ...settings(), calendars, unfolded: unfold.checked });

  tools.addEventListener("submit", (event) => event.preventDefault());
  tools.addEventListener("input", ({ target }) => {
    if (target === unfold) return refold(first, updateAll, unfold.checked);
    const isFilter = target === search || target === late;
    updateAll({
      ...settings(),
      ...(isFilter && { followed: null }),
      ...((isFilter ? rows.value === "jobs" : target.name === "rows") && { top: 0 }),
    });
  });
  const showDays = (count, tick) => {
    const { folding, ticks, times } = first.scene;
    const from = words.midnight(
      folding.tickAt(folding.at(tick ?? ticks[0]) + (tick === undefined ? (times[1] - times[0]) * 0.1 : 0)),
    );
    const [start, end] = [folding.at(Math.max(from, 0)), folding.at(from + count * words.ticksADay)];
    first.show(start, count ? end : start + times[1] - times[0]);
  };
  today.addEventListener("click", () => showDays(0, words.today(first.problem.now, first.plan.figures.makespan)));
  day.addEventListener("click", () => showDays(1));
  week.addEventListener("click", () => showDays(7));
  everything.addEventListener("click", () => updateAll({ times: null }));
  for (const gantt of gantts) gantt.addEventListener("change", ({ detail }) => updateAll(detail));
  first.addEventListener("drawn", () => {
    byId("gantt-hint").textContent = hint(first);
    const lists = calendars();
    unfold.parentElement.hidden = !(lists.length && lists.every((closed) => closed.length));
  });
}

/** The same ticks stay in view. */
function refold(gantt, updateAll, unfolded) {
  const { ticks } = gantt.scene;
  const isZoomed = gantt.times !== null;
  gantt.addEventListener("drawn", () => isZoomed && gantt.show(...ticks.map((tick) => gantt.scene.folding.at(tick))), {
    once: true,
  });
  updateAll({ unfolded });
}

function hint(gantt) {
  const { isMerged, matches, family, mode } = gantt.scene;
  const wheel = gantt.room ? "Scroll to zoom." : "Scroll with Ctrl to zoom.";
  if (mode === "centres") {
    return `Each day's work and changeovers, against the time that the machines are open. ${wheel}`;
  }
  const sentences = [];
  if (gantt.followed !== null) {
    sentences.push(`Following ${gantt.followed}${family?.size > 1 ? " and its parts" : ""}.`);
  } else if (gantt.search.trim() || gantt.onlyLate) sentences.push(`${plural(matches, "order")} found.`);
  else if (!gantt.dragger) sentences.push(`Click a bar to follow its order. Drag to move along. ${wheel}`);
  if (gantt.dragger) {
    sentences.push(
      mode === "machines"
        ? `Drag a bar to move it, or use the arrow keys and Enter. ${wheel}`
        : "Bars are moved in the view by machine.",
    );
  }
  if (gantt.dragger && mode === "machines" && gantt.scene.loads.get(gantt.picked)?.members.length > 1) {
    sentences.push("The whole load moves by its upper edge, or with Shift and Enter.");
  }
  if (isMerged) sentences.push("Zoom in to see single operations.");
  if (gantt.showCritical) sentences.push("The outlined operations decide when all work is finished.");
  return sentences.join(" ");
}

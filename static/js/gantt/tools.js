// The controls above one or more Gantt charts, and the line of help below.
import { byId } from "../common/dom.js";
import { calendarsOf } from "./folding.js";
import { plural } from "../common/format.js";

export function connectTools(gantts) {
  const tools = byId("gantt-tools");
  const { rows, search, critical, fold, everything } = tools.elements;
  const updateAll = (changes) => gantts.forEach((gantt) => gantt.update(changes));

  // One long row of bars says little, so a single machine is shown order by order.
  if (gantts[0].problem.machines.length === 1) rows.value = "jobs";
  updateAll({ byJob: rows.value === "jobs", search: search.value, showCritical: critical.checked });

  tools.addEventListener("submit", (event) => event.preventDefault());
  rows.forEach((radio) =>
    radio.addEventListener("change", () => updateAll({ byJob: rows.value === "jobs", rows: null }))
  );
  search.addEventListener("input", () => updateAll({ search: search.value, followed: null, rows: null }));
  critical.addEventListener("change", () => updateAll({ showCritical: critical.checked }));
  const calendars = () => gantts.flatMap((gantt) => calendarsOf(gantt.plan));
  fold.addEventListener("change", () => updateAll({ calendars: fold.checked ? calendars : () => [], times: null }));
  everything.addEventListener("click", () => {
    search.value = "";
    updateAll({ search: "", followed: null, times: null, rows: null });
  });
  for (const gantt of gantts) gantt.addEventListener("change", ({ detail }) => updateAll(detail));
  gantts[0].addEventListener("drawn", ({ detail }) => {
    byId("gantt-hint").textContent = hint(gantts[0], detail);
    fold.parentElement.hidden = !calendars().every((closed) => closed.length);
  });
}

function hint(gantt, { merged, hiddenRows, matches, hasParts }) {
  const sentences = [];
  if (gantt.followed !== null) {
    sentences.push(`Following ${gantt.followed}${hasParts ? " and its parts" : ""}. Click it again to let go.`);
  } else if (gantt.search.trim()) sentences.push(`${plural(matches, "order")} found.`);
  else sentences.push("Click a bar to follow its order. Drag to zoom.");
  if (merged) sentences.push("Zoom in to see single operations.");
  if (hiddenRows) sentences.push("Drag the row names up or down to see the other rows.");
  if (gantt.showCritical) sentences.push("The outlined operations decide when all work is finished.");
  return sentences.join(" ");
}

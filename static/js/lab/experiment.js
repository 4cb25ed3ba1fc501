// An experiment's page, which fills in as its trials end.
import { onThemeChange } from "../common/charts.js";
import { byId, element, fetchJson, latestOnly, pageData } from "../common/dom.js";
import { count, percent } from "../common/format.js";
import { drawCurves } from "./curves.js";
import { bold, figure, fillTable } from "./tables.js";

const LEVEL = 0.05;
const EVERY_MS = 1500;

const [form, page] = [byId("experiment"), pageData()];
const unit = page.is_of_fronts ? "hypervolume, %" : "gap, %";
const pValue = (p) => bold(p < 0.001 ? "< 0.001" : figure(p, 3), p < LEVEL);
let report;
let timer;

function showRanking({ entrants, ranking, verdict, records, method, trials_at_zero: atZero }) {
  Object.assign(byId("verdict"), { textContent: verdict, hidden: !verdict });
  Object.assign(byId("records"), { textContent: records, hidden: !records });
  byId("method").textContent = ranking.length > 1 ? method : "";
  byId("zeros").hidden = !atZero;
  byId("pairs").hidden = ranking.length < 3;
  const choose = ({ id, index }) =>
    element("button", { className: "link", name: "default", value: id, title: entrants[index] }, "Make it the default");
  const against = ([p]) => element("span", {}, p < LEVEL ? "worse, p " : "could be chance, p ", pValue(p));
  fillTable(
    byId("ranking"),
    [
      "",
      "Entrant",
      "Mean rank",
      `Mean ${unit}`,
      "Best",
      "Spread",
      ...(atZero ? ["Reached 0"] : []),
      "Against the first",
      "",
    ],
    ranking.map((row, place) => [
      count(row.rank),
      entrants[row.index] + (row.without_plan ? ` (no plan in ${count(row.without_plan)})` : ""),
      ...[row.mean_rank, row.mean, row.best, row.spread].map((value) => figure(value)),
      ...(atZero ? [`${count(row.zeros)} of ${count(atZero)}`] : []),
      place ? against(row.tests) : "",
      page.kind ? choose(row) : "",
    ]),
    2,
  );
  fillTable(
    byId("tests"),
    ["Entrant", ...ranking.map((_, place) => `(${place + 1})`)],
    ranking.map(({ index, tests }, place) => [
      `(${place + 1}) ${entrants[index]}`,
      ...tests.map((p, other) => (other === place ? "" : pValue(p))),
    ]),
  );
}

function showScaling({ entrants, scaling }) {
  byId("scaling").hidden = !scaling.length;
  fillTable(
    byId("speed-ups"),
    ["Entrant", "Against", "Speed-up in iterations", "Efficiency", "In time to a value", "Efficiency"],
    scaling.map(({ index, against, gains, more }) => [
      entrants[index],
      against,
      ...gains.flatMap((gain) => [figure(gain), gain && more ? percent(gain / more) : "–"]),
    ]),
    2,
  );
}

function showInstances({ entrants, instances }) {
  if (!byId("by-instance").open) return;
  const bestOf = page.is_of_fronts ? Math.max : Math.min;
  const reference = ({ reference: value, is_known: isKnown }) =>
    value === null ? "–" : page.is_of_fronts ? figure(100 * value) : `${count(value)}${isKnown ? "" : " (found)"}`;
  fillTable(
    byId("instances"),
    ["Instance", "Size", "Best", ...entrants.map((name) => `${name}: ${unit}`)],
    instances.map((row) => {
      const best = bestOf(...row.means.filter((value) => value !== null));
      return [row.name, row.size, reference(row), ...row.means.map((value) => bold(figure(value), value === best))];
    }),
    2,
  );
}

function showPaper({ paper }) {
  byId("paper").hidden = !paper;
  if (!paper) return;
  const [heading, ...rows] = paper.table;
  byId("caveat").textContent = paper.caveat;
  fillTable(
    byId("paper-table"),
    heading,
    rows.map((
      [name, ...cells],
    ) => [name, ...cells.map((each) => figure(each, Number.isInteger(each) && each >= 100 ? 0 : 2))]),
  );
}

const redraw = () => report?.curves && drawCurves(report, page.is_of_fronts, redraw);

const refresh = latestOnly(async () => {
  clearTimeout(timer);
  const fresh = await fetchJson(`${form.dataset.report}?target=${Number(byId("target").value)}`).catch((error) => {
    if (error.cause === 404) location.reload(); // it has been deleted
  });
  if (!fresh || fresh.active) timer = setTimeout(refresh, EVERY_MS);
  if (!fresh) return;
  report = fresh;
  byId("status").textContent = report.status;
  [form.elements.stop.hidden, form.elements.resume.hidden] = [!report.active, !report.stopped];
  byId("errors").replaceChildren(...report.errors.map((text) => element("p", { className: "errornote" }, text)));
  [byId("results").hidden, byId("too-early").hidden] = [!report.ranking, Boolean(report.ranking)];
  if (!report.ranking) return;
  for (const show of [showPaper, showRanking, showScaling, showInstances]) show(report);
  redraw();
});

form.addEventListener("submit", (event) => {
  if (event.submitter?.name !== "default") return;
  const preset = event.submitter.title.slice(0, event.submitter.title.lastIndexOf(", "));
  const question = `Every planner's Solve and Replan will use ${preset} for this kind: ${page.kind.toLowerCase()}. ` +
    "That holds for all goals that its solver can take, and leaves the back end and the workers as they are. " +
    "The preset's page takes it back.";
  if (!confirm(question)) event.preventDefault();
});
byId("target").addEventListener("change", refresh);
byId("by").addEventListener("change", redraw);
byId("by-instance").addEventListener("toggle", () => showInstances(report));
onThemeChange(redraw);
refresh();

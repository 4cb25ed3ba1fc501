// The live charts of a tuning study.
import { axis, colour, draw } from "../common/charts.js";
import { byId, element, poll } from "../common/dom.js";
import { fixed } from "../common/format.js";

const form = byId("study");
const short = (value) => (typeof value === "number" && !Number.isInteger(value) ? value.toPrecision(3) : String(value));
const scoreAxis = () => axis({ title: { text: "Score (less is better)", standoff: 8 } });

function drawTrials({ trials }) {
  const x = trials.map((_, index) => index + 1);
  let best = Infinity;
  draw(byId("trials"), [
    {
      x,
      y: trials.map((trial) => trial.score),
      hovertext: trials.map(({ values }) =>
        Object.entries(values).map(([name, value]) => `${name} ${short(value)}`).join("<br>")
      ),
      mode: "markers",
      name: "Trial",
      marker: { color: colour("soft") },
    },
    {
      x,
      y: trials.map(({ score }) => (best = Math.min(best, score))),
      mode: "lines",
      name: "Best so far",
      line: { shape: "hv", color: colour("accent") },
    },
  ], { showlegend: true, height: 300, xaxis: axis({ title: { text: "Trial" }, tickformat: "d" }), yaxis: scoreAxis() });
}

function drawImportances({ importances }) {
  const entries = Object.entries(importances).reverse();
  byId("too-early").hidden = entries.length > 0;
  if (!entries.length) return;
  const bars = {
    type: "bar",
    orientation: "h",
    y: entries.map(([name]) => `${name} `),
    x: entries.map(([, share]) => share),
    width: 0.5,
    marker: { color: colour("accent") },
  };
  draw(byId("importances"), [bars], { height: 300, xaxis: axis({ tickformat: ".0%" }), yaxis: axis({}) });
}

function showResult({ changes, verdict }) {
  byId("result").hidden = !changes;
  byId("check").hidden = !verdict;
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, short(cell))));
  byId("changes").replaceChildren(
    row("th", ["Parameter", "Current", "Winner"]),
    ...(changes ?? []).map((cells) => row("td", cells)),
  );
  if (!verdict) return;
  byId("verdict").textContent = verdict.words;
  const boxes = verdict.sides.map(({ name, scores, mean, spread }) => ({
    type: "box",
    name: `${name}: ${fixed(mean, 2)} ± ${fixed(spread, 2)}`,
    y: scores,
    boxpoints: "all",
    pointpos: 0,
    marker: { color: colour("accent") },
  }));
  draw(byId("spread"), boxes, { height: 300, xaxis: axis({}), yaxis: scoreAxis() });
}

poll(form.dataset.progress, (study) => {
  byId("status").textContent = `${study.status}: ${study.done} of ${study.total} trials and checks. ${study.error}`;
  form.elements.stop.hidden = study.state !== "active";
  form.elements.resume.hidden = study.state !== "stopped";
  drawTrials(study);
  drawImportances(study);
  showResult(study);
  return study.state === "active";
});

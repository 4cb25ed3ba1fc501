// The live charts of a tuning study.
import { axis, colour, draw, logAxis } from "../common/charts.js";
import { byId, element, poll } from "../common/dom.js";
import { fixed } from "../common/format.js";
import { figure, fillTable } from "../lab/tables.js";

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

/** A chart for each parameter: the score over its value. */
function drawValues({ trials, parameters }) {
  for (const [index, { name, good, is_choice: isChoice, is_logarithmic: isLogarithmic }] of parameters.entries()) {
    const node = byId("values").children[index] ??
      byId("values").appendChild(element("div", {}, element("h3", {}), element("div", {})));
    const ends = isChoice || good.length < 2
      ? good.map(short).join(" or ")
      : `${short(good[0])} to ${short(good.at(-1))}`;
    node.firstChild.textContent = good.length ? `${name}: the best quarter have ${ends}` : name;
    const dots = (some, label, marker) => ({
      x: some.map(({ values }) => (isChoice ? String(values[name]) : values[name])),
      y: some.map(({ score }) => score),
      mode: "markers",
      name: label,
      marker,
    });
    const band = { type: "rect", x0: good[0], x1: good.at(-1), yref: "paper", y0: 0, y1: 1, layer: "below" };
    draw(node.lastChild, [
      dots(trials.slice(1), "Trial", { color: colour("soft") }),
      dots(trials.slice(0, 1), "Current", { color: colour("accent"), symbol: "diamond", size: 10 }),
    ], {
      showlegend: true,
      shapes: good.length && !isChoice ? [{ ...band, fillcolor: colour("tint"), line: { width: 0 } }] : [],
      xaxis: isLogarithmic
        ? logAxis(trials.map(({ values }) => values[name]).filter(Boolean))
        : axis({ type: isChoice ? "category" : "linear" }),
      yaxis: scoreAxis(),
    });
  }
}

function showTables({ trials, parameters, cases }) {
  const ranked = [...trials.entries()].sort(([, one], [, other]) => one.score - other.score);
  const names = parameters.map(({ name }) => name);
  const row = ([index, { score, values }]) => [
    index ? String(index + 1) : "1 (current)",
    figure(score),
    ...names.map((name) => short(values[name])),
  ];
  fillTable(byId("table"), ["Trial", "Score", ...names], ranked.map(row));
  const use = (each) => (each.is_held_out ? "held out, to check" : "tuned on");
  const rows = cases.map((each) => [each.name, use(each), figure(each.current), figure(each.winner)]);
  fillTable(byId("cases"), ["Instance", "Use", "Current", "Winner"], rows, 2);
}

function showResult({ changes, verdict, cases }) {
  byId("result").hidden = !changes;
  byId("check").hidden = !verdict;
  const isCurrent = Boolean(changes?.every(([, current, winner]) => current === winner));
  [form.elements.save.hidden, byId("unbeaten").hidden] = [isCurrent, !isCurrent];
  byId("checked-on").textContent = cases.some((each) => each.is_held_out)
    ? "Checked on instances that it was not tuned on"
    : "Checked on fresh seeds only, as no instance was held out";
  fillTable(byId("changes"), ["Parameter", "Current", "Winner"], (changes ?? []).map((cells) => cells.map(short)));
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
  drawValues(study);
  showResult(study);
  showTables(study);
  return study.state === "active";
});

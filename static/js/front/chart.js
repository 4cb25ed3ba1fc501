// Plans as points between two objectives. A third objective is shown by size.
import { axis, colour, draw, padded } from "../common/charts.js";

export function points(plans, { objectives, labels }, words, options) {
  const [across, up, third] = objectives;
  const sizes = third && plans.map((plan) => plan[third]);
  const [least, most] = third && plans.length ? padded(sizes, 0.001) : [];
  return {
    x: plans.map((plan) => plan[across]),
    y: plans.map((plan) => plan[up]),
    customdata: plans.map((plan) => plan.id),
    hovertext: plans.map((plan) =>
      objectives.map((name) => `${labels[name]}: ${words.objective(name, plan[name])}`).join("<br>")
    ),
    hoverinfo: "text",
    mode: "markers",
    cliponaxis: false,
    ...options,
    marker: { size: third ? sizes.map((size) => 6 + (12 * (size - least)) / (most - least)) : 8, ...options.marker },
  };
}

export const ring = () => ({ symbol: "circle-open", size: 20, color: colour("ink"), line: { width: 2.5 } });

export function drawFront(node, traces, { objectives, labels }, words, layout = {}) {
  const [xaxis, yaxis] = ["x", "y"].map((key, index) => {
    const range = padded(traces.flatMap((trace) => trace[key]), 0.12);
    const size = index === 0 && objectives[2] ? ` (larger points: more ${labels[objectives[2]].toLowerCase()})` : "";
    const title = { text: labels[objectives[index]] + size, standoff: 8 };
    return axis({ range, title, ...words.objectiveAxis(objectives[index], range, 5) });
  });
  return draw(node, traces, { xaxis, yaxis, height: 320, hovermode: "closest", ...layout }, { doubleClick: "reset" });
}

// An experiment's convergence. A preset has a colour, and its back ends and workers have dashes.
import { axis, draw, logAxis, plain } from "../common/charts.js";
import { byId, element } from "../common/dom.js";

const COLOURS = ["#2f7ed8", "#e07b00", "#1d9a6c", "#d1495b", "#8f63d2", "#a08a00", "#0f9bb0", "#c65aa6"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const SAMPLES = ["———", "– – –", "·····", "–·–·–", "—  —", "— · —"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "star", "cross", "x", "triangle-down"];
const SIGNS = ["●", "■", "◆", "▲", "★", "✚", "✖", "▼"];
const MARK_EVERY = 12;

const hidden = new Set();

function stylesOf(entrants) {
  const presets = entrants.map((name) => name.slice(0, name.lastIndexOf(", ")));
  const places = entrants.map((name) => name.slice(name.lastIndexOf(", ")));
  const placeIn = (list, index, most) => [...new Set(list)].indexOf(list[index]) % most;
  return entrants.map((_, n) => [placeIn(presets, n, COLOURS.length), placeIn(places, n, DASHES.length)]);
}

function showLegend(entrants, styles, redraw) {
  if (byId("legend").children.length) return;
  byId("legend").append(...entrants.map((name, index) => {
    const [[hue, dash], box] = [styles[index], element("input", { type: "checkbox", checked: true })];
    box.addEventListener("change", () => {
      hidden[box.checked ? "delete" : "add"](index);
      redraw();
    });
    const sample = element("span", { ariaHidden: "true" });
    sample.dataset.line = `${SIGNS[hue]}${SAMPLES[dash]}`; // a picture of the curve, and no text
    sample.style.color = COLOURS[hue];
    return element("label", {}, box, sample, name);
  }));
}

export function drawCurves({ entrants, curves }, isOfFronts, redraw) {
  const [by, styles] = [byId("by").value, stylesOf(entrants)];
  const { x, quartiles, reached } = curves[by];
  const shown = [...entrants.keys()].filter((index) => !hidden.has(index));
  showLegend(entrants, styles, redraw);

  function line(index, y, format) {
    const [hue, dash] = styles[index];
    const size = x.map((_, place) => ((place + 2 * index) % MARK_EVERY ? 0 : 7));
    return {
      x,
      y,
      mode: "lines+markers",
      line: { color: COLOURS[hue], dash: DASHES[dash], width: 2 },
      marker: { symbol: SYMBOLS[hue], size, opacity: 1, line: { width: 0 } },
      text: x.map(() => plain(entrants[index])),
      hovertemplate: `%{text}<br>%{y:${format}} at %{x:,.3~r}<extra></extra>`,
    };
  }
  function band(index) {
    const [low, , high] = quartiles[index];
    const places = [...x.keys()].filter((place) => high[place] !== null);
    const back = [...places].reverse();
    return {
      x: [...places, ...back].map((place) => x[place]),
      y: [...places.map((place) => low[place]), ...back.map((place) => high[place])],
      mode: "none",
      fill: "toself",
      fillcolor: `${COLOURS[styles[index][0]]}1c`,
      hoverinfo: "skip",
    };
  }
  // The first plans are far off, and would leave no room for the late differences.
  const later = shown.flatMap((index) => quartiles[index][2].slice(0.7 * x.length)).filter((y) => y !== null);
  const least = Math.min(0, ...shown.flatMap((index) => quartiles[index][0]));
  const most = Math.max(0.1, ...later);
  const xaxis = () => logAxis(x, { title: { text: by === "seconds" ? "Seconds" : "Iterations" } });
  const title = (text) => ({ text, standoff: 8 });
  const layout = { height: 360, uirevision: by };
  draw(byId("medians"), [...shown.map(band), ...shown.map((index) => line(index, quartiles[index][1], ".2f"))], {
    ...layout,
    xaxis: xaxis(),
    yaxis: axis({
      range: [least - 0.03 * most, 1.1 * most],
      title: title(isOfFronts ? "Points of hypervolume behind the best" : "Gap, %"),
    }),
  });
  draw(byId("reached"), shown.map((index) => line(index, reached[index], ".0%")), {
    ...layout,
    xaxis: xaxis(),
    yaxis: axis({ range: [-0.03, 1.03], tickformat: ".0%" }),
  });
}

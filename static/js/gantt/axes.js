// The time axis above a Gantt, and the names of its rows.
import { axis, colour, plain, shorten } from "../common/charts.js";
import { closedWithin } from "./folding.js";
import { visibleRows } from "./scene.js";

const LABEL_PIXELS = 78;

/** Folded time has no labels, but where work goes on after it there is one. */
export function timeAxis({ words, ticks, times, folding, width, pixelsPerTick }) {
  const common = { range: [...times], automargin: false, side: "top", tickangle: 0 };
  const step = words.axisStep((times[1] - times[0]) / (width / 110));
  const isDaily = words.clock && step * words.clock.tick >= 6 * 3600;
  const gaps = closedWithin(folding.gaps, ...ticks);
  const isFolded = (tick) => closedWithin(gaps, tick, tick + 1).length > 0;
  const regular = words.steps(ticks, isDaily ? Math.max(step, words.ticksADay) : step);
  const candidates = isDaily
    ? regular.map((tick) => folding.tickAt(folding.at(tick)))
    : [...regular.filter((tick) => !isFolded(tick)), ...gaps.map(([, to]) => to)].toSorted((a, b) => a - b);
  const kept = [];
  const opensDay = (tick) => words.clock && words.day(tick) !== words.day(kept.at(-1) ?? ticks[0]);
  for (const tick of candidates.filter((each) => each >= ticks[0] && each <= ticks[1])) {
    const isNear = kept.length && (folding.at(tick) - folding.at(kept.at(-1))) * pixelsPerTick < LABEL_PIXELS;
    if (isNear && (isDaily || !opensDay(tick))) continue;
    kept.splice(isNear ? -1 : kept.length, 1, tick);
  }
  // The day that the view begins in is named too, if there is room.
  const lead = ((kept.length ? folding.at(kept[0]) : times[1]) - times[0]) * pixelsPerTick;
  if (isDaily && lead > LABEL_PIXELS) kept.unshift(ticks[0]);
  const text = (tick, index) => {
    if (!words.clock) return words.moment(tick);
    const day = !index || words.day(tick) !== words.day(kept[index - 1]) ? `<b>${words.day(tick)}</b>` : " ";
    return isDaily ? day : `${day}<br>${words.timeOfDay(tick)}`;
  };
  return axis({
    ...common,
    tickvals: kept.map((tick) => Math.max(folding.at(tick), times[0])),
    ticktext: kept.map(text),
    ticklabelposition: "outside right",
    ticklabeloverflow: "hide past div",
    gridcolor: colour("line"),
  });
}

export function rowAxis(scene) {
  const { rows, layout } = scene;
  const tickvals = visibleRows(scene).filter((row) => row > rows[0] && row < rows[1]);
  const text = (
    { name, centre },
  ) => (centre
    ? `<b>${plain(shorten(centre.length ? name : scene.inWords(name), 22))}</b> `
    : `${plain(shorten(name, 24))} `);
  return axis({
    range: [rows[1], rows[0]],
    tickvals,
    ticktext: tickvals.map((row) => text(layout.rows[row])),
    tickfont: { color: colour("ink") },
    showgrid: false,
    automargin: false,
  });
}

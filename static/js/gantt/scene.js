// Works out what a Gantt has in view, and where that is on the screen. It draws nothing.
import { LATE, latenessOf, scheme } from "./colours.js";
import { closedWithin, Folding } from "./folding.js";
import { withParts } from "./links.js";
import { loadsOf, loadSpans } from "./loads.js";
import { centreRows, jobRows, machineRows } from "./rows.js";

export const MARGIN = { top: 38, right: 18 };
export const BAR_HEIGHT = 0.74;
const MAX_ROWS = 40; // in view, where the chart is not given a height
const ROW_PIXELS = [24, 44];
const MAX_BARS = 3000; // beyond this, bars are thinner than a pixel and slow to draw
const BAR_PIXELS = 44; // of the median bar, when a large shop opens

export const marginFor = (names) => 18 + 7 * Math.min(24, names.reduce((most, name) => Math.max(most, name.length), 0));

/** The legend wraps in a narrow chart, and has more entries in a shop with people. */
const bottomFor = (width, hasPeople) => 11 + 19 * (width < 700 ? 2 + hasPeople : 1 + (hasPeople && width < 1050));

/** Keeps the last result for as long as the keys are the same. */
function remembered(gantt, name, keys, work) {
  const known = gantt.memory[name];
  if (known?.keys.length === keys.length && known.keys.every((key, index) => key === keys[index])) return known.value;
  return (gantt.memory[name] = { keys, value: work() }).value;
}

/** Those that have the text in one of the ERP's other columns. */
function ordersWith(problem, wanted) {
  const found = new Set();
  for (const { texts, of, bySteps } of wanted ? Object.values(problem.other ?? {}) : []) {
    const matches = texts.map((text) => text.toLowerCase().includes(wanted));
    of.forEach((number, index) => matches[number] && found.add(bySteps ? problem.job[index] : index));
  }
  return found;
}

/** For each job, whether it passes the filter. A whole name finds that order alone, with its parts. */
function choose({ problem, followed, search, onlyLate }, lateness) {
  const wanted = search.trim().toLowerCase();
  const inOtherColumns = ordersWith(problem, wanted);
  const named = problem.jobs.findIndex((name) => followed === null ? name.toLowerCase() === wanted : name === followed);
  const found = problem.jobs.map((name, job) =>
    (!onlyLate || lateness[job] === LATE) &&
    (`${name}\n${problem.about[job] ?? ""}`.toLowerCase().includes(wanted) || inOtherColumns.has(job))
  );
  const sole = named >= 0
    ? named
    : wanted && found.indexOf(true) === found.lastIndexOf(true)
    ? found.indexOf(true)
    : -1;
  const family = sole < 0 ? null : withParts(problem, sole);
  const chosen = family ? found.map((_, job) => family.has(job)) : found;
  const listed = [...found.keys()].filter((job) => found[job] || chosen[job]);
  return { chosen, listed, family, sole: sole < 0 ? null : sole, matches: family ? 1 : listed.length };
}

/** The next few days, if all at once would leave the bars too small to read. */
function opening({ problem, plan, words }, folding, [starts, ends], whole, width) {
  const lengths = starts.map((start, each) => ends[each] - start).filter(Boolean).sort((a, b) => a - b);
  const length = width * lengths[lengths.length >> 1] / BAR_PIXELS;
  if (!(length < 0.7 * (whole[1] - whole[0]))) return null;
  const today = folding.at(words.today(problem.now, plan.figures.makespan));
  const from = Math.max(today - 0.08 * length, whole[0]);
  return [from, from + length];
}

export function sceneOf(gantt) {
  const { problem, plan, mode, frame } = gantt;
  const lateness = remembered(gantt, "lateness", [problem, plan], () => latenessOf(problem, plan));
  const filter = [lateness, gantt.followed, gantt.search, gantt.onlyLate];
  const choice = remembered(gantt, "choice", filter, () => choose(gantt, lateness));
  const layout = remembered(
    gantt,
    "layout",
    [lateness, mode, mode === "jobs" && choice],
    () =>
      mode === "jobs"
        ? jobRows(problem, plan, choice.listed)
        : (mode === "centres" ? centreRows : machineRows)(problem, plan, gantt.only),
  );
  const folding = remembered(
    gantt,
    "folding",
    [plan, gantt.unfolded],
    () => new Folding(gantt.unfolded ? [] : gantt.calendars()),
  );
  const edges = remembered(
    gantt,
    "edges",
    [folding],
    () => [plan.start, plan.end].map((ticks) => ticks.map((tick) => folding.at(tick))),
  );

  const inWords = (text) => Object.hasOwn(gantt.legend, text) ? gantt.legend[text] : text;
  const left = gantt.leftMargin ?? marginFor(layout.rows.map((row) => inWords(row.name)));
  const width = Math.max(frame.clientWidth - left - MARGIN.right, 50);
  const first = Math.max(plan.start.reduce((a, b) => Math.min(a, b), problem.now), 0);
  const [begin, last] = (gantt.reach ?? [first, plan.figures.makespan]).map((tick) => folding.at(tick));
  const length = Math.max(last - begin, 1);
  const whole = [begin - length * 0.003, begin + length * 1.015];
  if (gantt.opensNear) Object.assign(gantt, { opensNear: false, times: opening(gantt, folding, edges, whole, width) });
  const times = gantt.times ?? whole;

  const count = Math.max(layout.rows.length, 1);
  const bottom = bottomFor(width, plan.people.length > 0);
  const room = gantt.room && gantt.room() - MARGIN.top - bottom;
  const least = gantt.rowsEach ? 0 : ROW_PIXELS[0];
  const rowPixels = room
    ? Math.min(Math.max(room / (gantt.rowsEach ?? count), least), ROW_PIXELS[1])
    : count > 12
    ? 26
    : 34;
  const shown = Math.min(
    gantt.rowsEach ?? count,
    count,
    room ? Math.max(Math.floor(room / rowPixels + 0.01), 3) : MAX_ROWS,
  );
  const top = Math.min(Math.max(gantt.top, 0), count - shown);
  const pixelsPerTick = width / (times[1] - times[0]);
  const scene = {
    ...{ problem, plan, mode, layout, folding, edges, lateness, left, width, times, whole, rowPixels, pixelsPerTick },
    ...choice,
    ...scheme(gantt.colours, problem, lateness),
    words: gantt.words,
    followed: gantt.followed ?? problem.jobs[choice.sole],
    loads: loadsOf(problem, plan),
    orderNames: mode === "jobs" ? null : remembered(gantt, "names", [problem], () => new Set(problem.jobs)),
    isOnPaper: Boolean(gantt.rowsEach),
    inWords,
    showCritical: gantt.showCritical,
    rows: [top - 0.5, top + shown - 0.5],
    ticks: times.map((x) => folding.tickAt(x)),
    height: Math.round(shown * rowPixels) + MARGIN.top + bottom,
    bottom,
    placeOf: layout.placeOf,
    isChosen: (operation) => choice.chosen[problem.job[operation]],
    labelOf: (operation) =>
      mode === "jobs" ? problem.machines[plan.machine[operation]] : problem.jobs[problem.job[operation]],
    xOf: (time) => left + (time - times[0]) * pixelsPerTick,
    yOf: (row) => MARGIN.top + (row - top + 0.5) * rowPixels,
    timeAt: (x) => times[0] + (x - left) / pixelsPerTick,
    rowAt: (y) => top - 0.5 + (y - MARGIN.top) / rowPixels,
  };
  scene.spans = visibleSpans(scene);
  scene.isMerged = scene.spans.length > MAX_BARS;
  return scene;
}

export function visibleRows({ rows, layout }) {
  return [...layout.rows.keys()].slice(Math.max(0, Math.ceil(rows[0] - 0.49)), Math.floor(rows[1] + 0.49) + 1);
}

/** An operation is on its machine's row, and each of its parts again on that of each single person or tool. */
function visibleSpans(scene) {
  const { plan, placeOf, times, rows, edges: [starts, ends], layout, mode, folding } = scene;
  const spans = [];
  const add = (span) => span.row > rows[0] - 0.5 && span.row < rows[1] + 0.5 && spans.push(span);
  const copy = (span, team = []) =>
    team.filter((resource) => plan.people[resource].is_single)
      .forEach((resource) => add({ ...span, row: layout.firstPerson + resource, height: 1, isCopy: true }));
  for (let operation = 0; operation < starts.length; operation++) {
    const [from, to] = [starts[operation], ends[operation]];
    if (to < times[0] || from > times[1]) continue;
    const span = { operation, ...placeOf(operation), from, to };
    const load = mode === "machines" && scene.loads.get(operation);
    if (load && load.members[0] !== operation) continue;
    if (load) loadSpans(scene, load, span).forEach(add);
    else add(span);
    if (mode !== "machines") continue;
    const setup = plan.setups[operation];
    const [setFrom, setUntil, runsFrom] = setup?.times.map((tick) => folding.at(tick)) ?? [from, from, from];
    if (runsFrom < to || !setup) copy({ ...span, from: runsFrom }, plan.teams[operation]);
    copy({ ...span, from: setFrom, to: setUntil }, setup?.team);
  }
  return spans;
}

/** The parts of some ticks between the pauses, as [from, to] on the axis. What folding joins is one part. */
export function stretches({ folding }, start, end, pauses) {
  const parts = [[folding.at(start), folding.at(end)]];
  for (const pause of pauses) {
    const [from, to] = [folding.at(Math.max(pause[0], start)), folding.at(Math.min(pause[1], end))];
    if (to <= from) continue;
    parts.push([to, parts.at(-1)[1]]);
    parts.at(-2)[1] = from;
  }
  const solid = parts.filter(([from, to]) => to > from);
  return solid.length ? solid : [[folding.at(start), folding.at(end)]];
}

/** The spans, cut to the time in which they work. A piece of setting up `isSetup`. */
export function pieces(scene, spans) {
  const { plan, folding } = scene;
  return spans.flatMap((span) => {
    const [start, end, setup] = [plan.start[span.operation], plan.end[span.operation], plan.setups[span.operation]];
    const pauses = plan.pauses[span.operation] ??
      closedWithin(plan.closed[plan.calendar[plan.machine[span.operation]]], start, end);
    if (span.isSlice || !(pauses.length || setup)) return [span];
    const parts = stretches(scene, start, end, pauses);
    const within = (since, until, more) =>
      parts.map(([from, to]) => ({ ...span, ...more, from: Math.max(from, since), to: Math.min(to, until) }))
        .filter(({ from, to }) => to > from);
    const setUntil = setup ? Math.max(Math.min(folding.at(setup.times[1]), span.to), span.from) : span.from;
    const found = [...within(span.from, setUntil, { isSetup: true }), ...within(setUntil, span.to)];
    return found.length ? found : [span];
  });
}

/** The span under a point of the chart. A thin one is found from a few pixels away. */
export function spanAt(scene, x, y) {
  const [time, row] = [scene.timeAt(x), scene.rowAt(y)];
  if (x < scene.left || row < scene.rows[0] || row > scene.rows[1]) return null;
  const inRow = scene.spans.filter((span) => Math.abs(span.row - row) <= span.height * 0.45);
  const within = (margin) => inRow.find(({ from, to }) => from - margin <= time && time <= to + margin);
  return within(0) ?? within(3 / scene.pixelsPerTick) ?? null;
}

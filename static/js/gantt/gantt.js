// A Gantt chart that keeps its zoom and its selection while its plan changes.
import { axis, colour, draw, onThemeChange, plain, shorten } from "../common/charts.js";
import { element, latestOnly } from "../common/dom.js";
import { Folding } from "./folding.js";
import { linkTraces, withParts } from "./links.js";
import { backdrop, nowLine, overlay, sectionLines, sectionTitles } from "./marks.js";
import { machineRows, sectionStarts } from "./rows.js";
import { operationTraces } from "./traces.js";

const MAX_ROWS = 40; // in view at first; the rest are a drag away
const MAX_ROW_LABELS = 60;

export class Gantt extends EventTarget {
  plan = null;
  still = false;
  byJob = false;
  search = "";
  showCritical = false;
  followed = null; // a job's name, which means the same in other charts
  times = null; // the zoom; null shows everything
  rows = null;
  reach = null; // for charts that share an axis: the times that "everything" means
  leftMargin = null;
  calendars = () => []; // the time that all of these are closed is folded away
  soleMatch = null; // the job, if just one is followed or found

  constructor(node, problem, words) {
    super();
    Object.assign(this, { node, problem, words });
    this.redraw = latestOnly(() => this.#draw());
    this.tip = document.body.appendChild(element("div", { className: "tip", hidden: true }));
    onThemeChange(this.redraw);
    addEventListener("resize", this.redraw);
    // Drawing in the middle of a drag would cancel it.
    node.addEventListener("pointerdown", () => (this.dragging = true), true);
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, () => {
        this.dragging = false;
        if (this.overdue) setTimeout(this.redraw);
      });
    }
  }

  saveImage(filename) {
    return Plotly.downloadImage(this.node, { format: "png", filename, scale: 2, width: null, height: null });
  }

  update(changes) {
    Object.assign(this, changes);
    return this.redraw();
  }

  /** What the user changes is announced, so that charts side by side can follow. */
  #change(changes) {
    this.update(changes);
    this.dispatchEvent(new CustomEvent("change", { detail: changes }));
  }

  #scene() {
    const { problem, plan, byJob, followed } = this;
    const jobRows = problem.jobs.map((_, job) => job);
    if (byJob && problem.machines.length === 1) jobRows.sort((a, b) => plan.end[plan.last[a]] - plan.end[plan.last[b]]);
    const rowOfJob = [];
    jobRows.forEach((job, row) => (rowOfJob[job] = row));
    const layout = machineRows(problem, plan);
    const names = byJob ? jobRows.map((job) => problem.jobs[job]) : layout.rows.map((row) => row.name);
    const sections = byJob ? [] : sectionStarts(layout.rows);
    const wanted = this.search.trim().toLowerCase();
    // A whole name finds that order alone, though its parts' names may begin with it.
    const named = followed ?? problem.jobs.find((name) => name.toLowerCase() === wanted) ?? null;
    const chosen = problem.jobs.map((
      name,
    ) => (named === null ? name.toLowerCase().includes(wanted) : name === named));

    const folding = new Folding(this.calendars());
    const reach = this.reach ?? [plan.start.reduce((a, b) => Math.min(a, b), problem.now), plan.figures.makespan];
    const [begin, last] = reach.map((tick) => folding.at(tick));
    const end = Math.max(last, begin + 1);
    const times = this.times ?? [begin - (end - begin) * 0.003, end + (end - begin) * 0.015];
    const shown = Math.min(names.length, MAX_ROWS);
    const top = byJob ? Math.min(Math.max(0, jobRows.findIndex((job) => chosen[job])), names.length - shown) : 0;
    const rows = this.rows ?? [top - 0.5, top + shown - 0.5];
    const matches = chosen.filter(Boolean).length;
    this.soleMatch = matches === 1 && (followed !== null || wanted) ? chosen.indexOf(true) : null;
    const family = this.soleMatch === null ? null : withParts(problem, this.soleMatch);
    const titles = sections.map(({ title }) => shorten(title, 14)).filter(Boolean);
    const left = (this.leftMargin ?? marginFor(names)) + (titles.length && marginFor(titles));
    return {
      problem,
      plan,
      names,
      layout,
      sections,
      family,
      jobRows,
      times,
      rows,
      left,
      folding,
      byJob,
      ticks: times.map((x) => folding.tickAt(x)),
      height: shown * (shown > 12 ? 24 : 34) + 102,
      pixelsPerTick: (this.node.clientWidth - left - 16) / (times[1] - times[0]),
      showCritical: this.showCritical,
      matches,
      isChosen: (operation) => family ? family.has(problem.job[operation]) : chosen[problem.job[operation]],
      placeOf: byJob ? (operation) => ({ row: rowOfJob[problem.job[operation]], height: 1 }) : layout.placeOf,
      colourOf: byJob ? (operation) => plan.machine[operation] : (operation) => problem.job[operation],
      labelOf: (
        operation,
      ) => (byJob ? problem.machines[plan.machine[operation]] : problem.jobs[problem.job[operation]]),
    };
  }

  async #draw() {
    this.overdue = this.dragging;
    if (!this.plan || this.dragging) return;
    const scene = this.#scene();
    const { traces, labels, spans, merged } = operationTraces(scene);
    const all = [...backdrop(scene), ...traces, ...overlay(scene, spans), ...linkTraces(scene), ...labels].map((
      trace,
    ) => ({
      showlegend: false,
      ...trace,
    }));
    await draw(this.node, all, this.#layout(scene), {
      staticPlot: this.still,
      displayModeBar: !this.still,
      modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"]],
      doubleClick: false,
    });
    this.#listen();
    this.node.dataset.plan = scene.plan.id;
    const hiddenRows = scene.rows[1] - scene.rows[0] < scene.names.length - 0.5;
    this.dispatchEvent(
      new CustomEvent("drawn", {
        detail: { merged, hiddenRows, matches: scene.matches, hasParts: scene.family?.size > 1 },
      }),
    );
  }

  /** Folding brings some labels too close together, and those are left out. */
  #timeAxis({ ticks, folding, pixelsPerTick }) {
    const axis = this.words.timeAxis(ticks, this.node.clientWidth / 100, folding.gaps.length > 0);
    if (!axis.tickvals) return axis;
    const [tickvals, ticktext] = [[], []];
    axis.tickvals.forEach((tick, index) => {
      if (tickvals.length && (folding.at(tick) - tickvals.at(-1)) * pixelsPerTick < 70) {
        if (folding.at(tick) > tickvals.at(-1)) return;
        tickvals.pop();
        ticktext.pop();
      }
      tickvals.push(folding.at(tick));
      ticktext.push(axis.ticktext[index]);
    });
    return { tickvals, ticktext };
  }

  #layout(scene) {
    const { names, times, rows, left, height } = scene;
    const every = Math.ceil((rows[1] - rows[0]) / MAX_ROW_LABELS);
    const tickvals = names.map((_, row) => row).filter((row) => row >= rows[0] && row <= rows[1] && row % every === 0);
    return {
      height,
      barmode: "overlay",
      hovermode: "closest",
      dragmode: this.node.layout?.dragmode ?? "zoom",
      uirevision: undefined,
      showlegend: true,
      shapes: [...nowLine(scene), ...sectionLines(scene)],
      annotations: sectionTitles(scene),
      legend: {
        orientation: "h",
        x: 0,
        y: 0,
        yref: "container",
        yanchor: "bottom",
        traceorder: "normal",
        itemclick: false,
        itemdoubleclick: false,
      },
      modebar: { bgcolor: colour("card"), color: colour("soft"), activecolor: colour("accent") },
      margin: { l: left, r: 16, t: 30, b: 72, autoexpand: false },
      xaxis: axis({ range: [...times], automargin: false, ...this.#timeAxis(scene) }),
      yaxis: axis({
        range: [rows[1], rows[0]],
        tickvals,
        ticktext: tickvals.map((row) => `${plain(shorten(names[row], 26))} `),
        tickfont: { color: colour("ink") },
        showgrid: false,
        automargin: false,
        fixedrange: names.length <= MAX_ROWS,
      }),
    };
  }

  #listen() {
    if (this.listening) return;
    this.listening = true;
    const { node } = this;
    node.on("plotly_relayout", (changed) => {
      const keys = Object.keys(changed).join();
      if (keys.includes("xaxis.range")) this.#change({ times: [...node.layout.xaxis.range] });
      if (keys.includes("yaxis.range")) this.#change({ rows: node.layout.yaxis.range.toReversed() });
    });
    node.on("plotly_doubleclick", () => this.#change({ times: null, rows: null }));
    node.on("plotly_click", ({ points: [{ customdata: operation }] }) => {
      const name = this.problem.jobs[this.problem.job[operation]];
      this.#change({ followed: name === this.followed ? null : name });
      this.dispatchEvent(new CustomEvent("pick", { detail: operation }));
    });
    node.on("plotly_hover", ({ points: [point], event }) => this.#showTip(point.customdata, event));
    node.on("plotly_unhover", () => (this.tip.hidden = true));
  }

  /** Written on demand: formatting dates for every bar would cost more than drawing them. */
  #showTip(operation, { clientX, clientY }) {
    const { problem, plan, words, tip } = this;
    const job = problem.job[operation];
    const [start, end] = [plan.start[operation], plan.end[operation]];
    const step = `Step ${operation - problem.first[job] + 1} of ${problem.last[job] - problem.first[job] + 1}`;
    const lines = [
      `${[step, problem.steps[operation]].filter(Boolean).join(", ")} on ${problem.machines[plan.machine[operation]]}`,
      `${words.moment(start)} to ${words.moment(end)} (${words.span(end - start)})`,
    ];
    if (problem.about[job]) lines.unshift(problem.about[job]);
    const team = new Set(plan.teams[operation]?.map((resource) => problem.resources[resource]));
    if (team.size) lines.push(`With ${[...team].join(", ")}`);
    if (problem.due[job] !== null) {
      const late = plan.end[plan.last[job]] - problem.due[job];
      lines.push(`Due ${words.moment(problem.due[job])}: ${late > 0 ? `${words.span(late)} late` : "on time"}`);
    }
    tip.replaceChildren(element("strong", {}, problem.jobs[job]), ...lines.map((line) => element("div", {}, line)));
    tip.hidden = false;
    tip.style.left = `${Math.min(clientX + 14, innerWidth - tip.offsetWidth - 24)}px`;
    tip.style.top = `${Math.min(clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
  }
}

export const marginFor = (names) => 14 + 7 * Math.min(26, names.reduce((most, name) => Math.max(most, name.length), 0));

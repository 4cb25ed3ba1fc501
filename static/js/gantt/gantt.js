// A Gantt chart that keeps its zoom and its selection while its plan changes.
// Plotly draws it. The pointer is ours, since Plotly's own shapes report a drag only when it ends.
import { draw, onThemeChange } from "../common/charts.js";
import { element, latestOnly } from "../common/dom.js";
import { rowAxis, timeAxis } from "./axes.js";
import { calendarsOf } from "./folding.js";
import { connectGestures } from "./gestures.js";
import { linkTraces } from "./links.js";
import { backdrop, lines, overlay } from "./marks.js";
import { Overview } from "./overview.js";
import { MARGIN, sceneOf } from "./scene.js";
import { Sketch } from "./sketch.js";
import { operationTraces } from "./traces.js";

const LEAST_TICKS = 5; // in view

export class Gantt extends EventTarget {
  plan = null;
  scene = null; // as it was last drawn
  memory = {};
  mode = "machines"; // or "jobs" or "centres"
  search = "";
  onlyLate = false;
  showCritical = false;
  unfolded = false;
  followed = null; // a job's name, which means the same in other charts
  times = null; // the zoom; null shows everything
  top = 0; // the first row in view
  opensNear = false; // whether the first view of a large shop is the next few days
  room = null; // gives the height to fill, for a chart that has the window to itself
  reach = null; // for charts that share an axis: the times that "everything" means
  only = null; // the set of the machines that have rows, if not all
  rowsEach = null; // for a chart on paper: the rows of one sheet
  legend = {}; // its words in another language
  leftMargin = null;
  dragger = null; // is offered each bar that is dragged
  calendars = () => calendarsOf(this.problem, this.plan); // the time that all of these are closed is folded

  constructor(node, problem, words, isStill = false) {
    super();
    const frame = element("div", { className: "gantt" });
    node.replaceWith(frame);
    frame.append(node);
    const hasDates = [problem.due, problem.deadline].some((dates) => dates.some((date) => date !== null));
    Object.assign(this, {
      node,
      frame,
      problem,
      words,
      sketch: new Sketch(frame),
      colours: hasDates ? "lateness" : "order",
    });
    this.redraw = latestOnly(() => this.#draw());
    onThemeChange(this.redraw);
    addEventListener("resize", this.redraw);
    if (isStill) return;
    this.overview = new Overview(this);
    connectGestures(this);
  }

  saveImage(filename) {
    return Plotly.downloadImage(this.node, { format: "png", filename, scale: 2, width: null, height: null });
  }

  update(changes) {
    Object.assign(this, changes);
    return this.redraw();
  }

  /** What the user changes is announced, so that charts side by side can follow. */
  change(changes) {
    this.update(changes);
    this.dispatchEvent(new CustomEvent("change", { detail: changes }));
  }

  /** Moves the view, but never far off the plan. */
  show(from, to, top = this.top) {
    const { whole, layout, rows } = this.scene;
    const reach = whole[1] - whole[0];
    const length = Math.min(
      Math.max(to - from, LEAST_TICKS),
      Math.max(reach * 1.5, this.words.clock ? 7 * this.words.ticksADay : 0),
    );
    const start = Math.max(Math.min((from + to - length) / 2, whole[1] - length * 0.3), whole[0] - length * 0.1);
    const last = layout.rows.length - (rows[1] - rows[0]);
    this.change({ times: [start, start + length], top: Math.max(Math.min(top, last), 0) });
  }

  /** Moves the view as little as it takes to have an operation in it. */
  reveal(operation) {
    const { times, rows, edges, placeOf } = this.scene;
    const [start, length, { row }] = [edges[0][operation], times[1] - times[0], placeOf(operation)];
    const isOutside = start < times[0] || start > times[1] - length * 0.05;
    const top = row < 0
      ? this.top
      : Math.min(Math.max(this.top, Math.ceil(row - (rows[1] - rows[0]) + 1)), Math.floor(row));
    if (isOutside || top !== this.top) {
      this.show(...(isOutside ? [start - length * 0.3, start + length * 0.7] : times), top);
    }
  }

  /** Follows an operation's order; with null, none. A click on the operation that is picked lets it go. */
  pick(operation, toggles = false) {
    this.picked = toggles && operation === this.picked && this.followed !== null ? null : operation;
    this.change({ followed: this.picked === null ? null : this.problem.jobs[this.problem.job[this.picked]] });
    this.dispatchEvent(new CustomEvent("pick", { detail: this.picked }));
  }

  async #draw() {
    if (!this.plan) return;
    const scene = sceneOf(this);
    this.frame.style.height = `${scene.height}px`;
    this.overview?.draw(scene, this.colours);
    if (globalThis.Plotly) {
      await this.#plot(scene);
      this.sketch.begin(scene);
      this.node.dataset.plan = scene.plan.id;
    } else this.sketch.bars(scene);
    this.scene = scene;
    this.frame.dataset.shown = scene.plan.id;
    this.dispatchEvent(new Event("drawn"));
  }

  #plot(scene) {
    const { traces, labels, singles } = operationTraces(scene);
    const all = [...backdrop(scene, singles), ...traces, ...overlay(scene, singles), ...linkTraces(scene), ...labels];
    const legend = { orientation: "h", x: 1, xanchor: "right", y: 0, yref: "container", yanchor: "bottom" };
    return draw(this.node, all.map((trace) => ({ showlegend: false, ...trace, name: scene.inWords(trace.name) })), {
      width: scene.left + scene.width + MARGIN.right,
      height: scene.height,
      barmode: "overlay",
      uirevision: undefined,
      showlegend: true,
      shapes: lines(scene),
      legend: { ...legend, traceorder: "normal", font: { size: 11 }, bgcolor: "rgba(0,0,0,0)" },
      margin: { l: scene.left, r: MARGIN.right, t: MARGIN.top, b: scene.bottom, autoexpand: false },
      xaxis: timeAxis(scene),
      yaxis: rowAxis(scene),
    }, { staticPlot: true, responsive: false });
  }
}

// One operation, or one load, on its way to another place: the places that it may take, and what each would do.
import { colour } from "../common/charts.js";
import { byId, element, fetchJson } from "../common/dom.js";
import { plural } from "../common/format.js";
import { localised } from "../common/notation.js";
import { loadsOf } from "../gantt/loads.js";
import { MARGIN, visibleRows } from "../gantt/scene.js";
import { boxOf } from "../gantt/sketch.js";
import { placeBeside } from "../gantt/tip.js";

const JOINING = 0.7; // of a load's bar

/** The operations on a machine that have not begun, in their order. */
function queueOf({ problem, plan }, machine) {
  const isWaiting = (each) =>
    plan.start[each] >= problem.now && plan.end[each] > plan.start[each] && !problem.progress[each];
  return [...plan.machine.keys()].filter((each) => plan.machine[each] === machine && isWaiting(each))
    .sort((a, b) => plan.start[a] - plan.start[b]);
}

export class Move {
  #queues = new Map();
  #effects = new Map();
  #isAsking = false;
  ghost = null; // the bar under the pointer, as a span

  /** `ask` gives the address that says what a place would do. */
  constructor(gantt, operation, ask, withLoad) {
    const { problem, plan } = gantt;
    const machine = plan.machine[operation];
    const load = loadsOf(problem, plan).get(operation)?.members ?? [operation];
    const movers = withLoad ? load : [operation];
    const machines = problem.options[operation].filter((other) =>
      movers.every((each) => plan.held.includes(each) ? other === machine : problem.options[each].includes(other))
    );
    Object.assign(this, { gantt, operation, ask, movers, machines });
    const joins = load.length > movers.length;
    const home = this.placeAt(machine, (each) => plan.start[each] + joins > plan.start[operation]);
    this.home = this.place = { ...home, joins };
  }

  /** One operation stands for each load. */
  queue(machine) {
    if (!this.#queues.has(machine)) {
      const queue = this.gantt.problem.unlimited[machine] ? [] : queueOf(this.gantt, machine);
      const [{ start }, others] = [this.gantt.plan, queue.filter((each) => !this.movers.includes(each))];
      this.#queues.set(machine, others.filter((each, index) => start[each] !== start[others[index - 1]]));
    }
    return this.#queues.get(machine);
  }

  /** Ahead of the machine's first operation that `isBehind`, or else last. */
  placeAt(machine, isBehind) {
    const index = this.queue(machine).findIndex(isBehind);
    return { machine, index: index < 0 ? this.queue(machine).length : index, joins: false };
  }

  /** For a pointer at that time on the axis. Over the middle of a load, it `joins` that. */
  placeUnder(machine, time) {
    const { problem, scene: { edges: [starts, ends] } } = this.gantt;
    const along = (each) => (time - starts[each]) / (ends[each] - starts[each]);
    const index = problem.capacity[machine]
      ? this.queue(machine).findIndex((each) => Math.abs(along(each) - 0.5) < JOINING / 2)
      : -1;
    return index < 0 ? this.placeAt(machine, (each) => along(each) < 0.5) : { machine, index, joins: true };
  }

  /** The next place that way on its machine. On a furnace, every other one is in a load. */
  placeBeside(across) {
    const { machine, index, joins } = this.place ?? this.home;
    const half = this.gantt.problem.capacity[machine] ? 1 : 2;
    const place = Math.min(Math.max(2 * index + joins + across * half, 0), 2 * this.queue(machine).length);
    return { machine, index: place >> 1, joins: place % 2 === 1 };
  }

  /** What the server is told of the place, or null if that is no move. */
  get request() {
    const { place, home, gantt: { problem } } = this;
    if (!place || ["machine", "index", "joins"].every((key) => place[key] === home[key])) return null;
    const before = problem.keys[this.queue(place.machine)[place.index]] ?? "";
    const loading = { ...(place.joins && { joins: "on" }), ...(this.movers.length > 1 && { with_load: "on" }) };
    return { operation: problem.keys[this.operation], machine: problem.machines[place.machine], before, ...loading };
  }

  get effect() {
    return this.#effects.get(JSON.stringify(this.request));
  }

  /** With null, it is over a row that cannot take it. */
  goTo(place) {
    this.place = place;
    this.draw();
    this.#fetchEffect();
  }

  /** One question at a time, and always about the latest place. */
  async #fetchEffect() {
    if (this.#isAsking) return;
    this.#isAsking = true;
    while (!this.isOver && this.request && !this.effect) {
      const { request } = this;
      const lost = { refusal: "The server cannot be reached." };
      this.#effects.set(JSON.stringify(request), await fetchJson(this.ask(request)).catch(() => lost));
      if (!this.isOver) this.draw();
    }
    this.#isAsking = false;
  }

  end() {
    this.isOver = true;
    byId("preview").hidden = true;
    this.gantt.sketch.begin(this.gantt.scene);
  }

  /** Where on the axis the place is: at the start of what would follow it. */
  get time() {
    const { edges: [starts, ends] } = this.gantt.scene;
    const [queue, { index }] = [this.queue(this.place.machine), this.place];
    return starts[queue[index]] ?? ends[queue[index - 1]] ?? starts[this.operation];
  }

  draw() {
    const { scene, sketch, frame } = this.gantt;
    const [pen, { effect, place, ghost }] = [sketch.begin(scene), this];
    for (const row of visibleRows(scene)) {
      const isOpen = this.machines.includes(scene.layout.rows[row].machine);
      Object.assign(pen, { fillStyle: colour(isOpen ? "accent" : "card"), globalAlpha: isOpen ? 0.08 : 0.62 });
      pen.fillRect(scene.left, scene.yOf(row - 0.5), scene.width, scene.rowPixels);
    }
    pen.globalAlpha = 1;
    if (effect?.edition === this.gantt.problem.edition) this.#drawEffect(pen, scene, effect);
    const row = place && scene.layout.firstRow[place.machine];
    if (this.request) {
      pen.fillStyle = colour(effect?.refusal ? "bad" : "ink");
      const until = place.joins ? scene.edges[1][this.queue(place.machine)[place.index]] : this.time;
      const width = scene.xOf(until) - scene.xOf(this.time) + 4;
      pen.globalAlpha = place.joins ? 0.3 : 1;
      pen.fillRect(scene.xOf(this.time) - 2, scene.yOf(row - 0.62), width, scene.rowPixels * 1.24);
    }
    if (ghost) {
      Object.assign(pen, { fillStyle: colour("accent"), globalAlpha: 0.75 });
      pen.fillRect(...boxOf(scene, ghost));
    }
    const box = frame.getBoundingClientRect();
    const [x, y] = ghost ? [scene.xOf(ghost.to), scene.yOf(ghost.row)] : [scene.xOf(this.time), scene.yOf(row)];
    const preview = byId("preview");
    preview.replaceChildren(...this.#words());
    preview.dataset.state = this.request && !effect ? "asking" : JSON.stringify(this.request);
    placeBeside(preview, box.left + x, box.top + Math.max(y, MARGIN.top));
  }

  /** Outlines the orders that would turn late or on time, and where its own order's steps would be. */
  #drawEffect(pen, scene, { late, on_time: onTime, steps }) {
    pen.lineWidth = 2;
    for (const [jobs, key] of [[new Set(late.jobs), "bad"], [new Set(onTime.jobs), "good"]]) {
      pen.strokeStyle = colour(key);
      for (const span of scene.spans.filter(({ operation }) => jobs.has(scene.problem.job[operation]))) {
        pen.strokeRect(...boxOf(scene, span));
      }
    }
    pen.setLineDash([5, 3]);
    pen.strokeStyle = colour("accent");
    for (const [, machine, start, end] of steps) {
      const span = { row: scene.layout.firstRow[machine], from: scene.folding.at(start), to: scene.folding.at(end) };
      pen.strokeRect(...boxOf(scene, span, 1));
    }
    pen.setLineDash([]);
  }

  #words() {
    const { problem, words } = this.gantt;
    const { place, effect, operation } = this;
    const line = (text, className = "") => element("div", { className }, localised(text));
    const nameOf = (each) => problem.jobs[problem.job[each]];
    if (!place) return [line("Only the rows that are lit can take it.", "soft")];
    const name = `${this.movers.length > 1 ? "The load of " : ""}${nameOf(operation)}`;
    if (!this.request) return [line(`${name} stays where it is.`, "soft")];
    const [queue, machine] = [this.queue(place.machine), problem.machines[place.machine]];
    const side = place.joins ? "into the load of" : "before";
    const where = place.index < queue.length ? `${side} ${nameOf(queue[place.index])}` : queue.length ? "last" : "";
    const title = element("strong", {}, `${machine}: ${name} ${where}`);
    if (!effect) return [title, line("…", "soft")];
    if (effect.refusal) return [title, line(`✕ ${effect.refusal}`, "bad")];
    const turning = ({ jobs, names }, text, className) =>
      jobs.length
        ? [
          line(
            `${plural(jobs.length, "order")} ${text}: ${names.join(", ")}${jobs.length > names.length ? " …" : ""}`,
            className,
          ),
        ]
        : [];
    const turns = [
      ...turning(effect.late, "would turn late", "bad"),
      ...turning(effect.on_time, "would be on time", "good"),
    ];
    const changed = effect.figures.filter(({ amount }) => amount);
    const start = effect.steps.find(([step]) => step === operation)?.[2];
    return [
      title,
      ...(start === undefined
        ? []
        : [line(`It would start ${words.clock ? "" : "at "}${words.moment(start)}.`, "soft")]),
      ...(turns.length || problem.due.every((due) => due === null) ? turns : [line("No order turns late or on time.")]),
      ...changed.map(({ label, amount, change }) =>
        element(
          "div",
          { className: "row spread" },
          label,
          element("strong", { className: amount > 0 ? "bad" : "good" }, change),
        )
      ),
      ...(changed.length ? [] : [line("The figures stay as they are.", "soft")]),
    ];
  }
}

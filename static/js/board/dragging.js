// Moves an operation by pointer or by keyboard, and outlines the one that is picked.
import { colour } from "../common/charts.js";
import { element } from "../common/dom.js";
import { MARGIN } from "../gantt/scene.js";
import { boxOf } from "../gantt/sketch.js";
import { describe } from "../gantt/tip.js";
import { Move } from "./move.js";

const EDGE_PIXELS = 14; // a drag this near to an edge moves the view
const EDGE_SHARE = 0.06; // of the view, for each redraw
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Dragger {
  move = null;
  #point = null;

  /** `desk` says whether the board `isLocked`, gives the address of a `preview`, and takes a `drop` or a `refusal`. */
  constructor(gantt, desk) {
    Object.assign(this, { gantt, desk });
    this.spoken = gantt.frame.appendChild(element("p", { className: "unseen", role: "status" }));
    const ariaLabel =
      "The plan. Arrow keys go from step to step. Enter takes one up and puts it down, with Shift its whole load, and Escape lets go.";
    Object.assign(gantt.frame, { tabIndex: 0, role: "application", ariaLabel });
    gantt.frame.addEventListener("keydown", (event) => this.#press(event));
    gantt.frame.addEventListener("blur", () => this.#point || this.#cancel());
    gantt.addEventListener(
      "drawn",
      () => (this.#point ? this.#follow(this.#point) : this.move ? this.move.draw() : this.#outline()),
    );
  }

  #whyFixed(operation) {
    const { problem, plan, mode } = this.gantt;
    if (this.desk.isLocked() || mode !== "machines") return " ";
    if (problem.progress[operation] || plan.start[operation] < problem.now) {
      return "That work has started, so it stays where it is.";
    }
    return plan.pins.includes(operation) ? "That step is pinned to its time. Unpin it to move it." : "";
  }

  mayMove(operation) {
    return !this.#whyFixed(operation);
  }

  #takeUp(operation, withLoad) {
    const reason = this.#whyFixed(operation);
    if (reason.trim()) this.desk.refusal(reason);
    return this.move = reason ? null : new Move(this.gantt, operation, this.desk.preview, withLoad);
  }

  /** A finger moves only the bar that it has tapped before, so that it can pan anywhere else. */
  begin(span, point, isTouch) {
    const isTapped = (span.load?.members ?? [span.operation]).includes(this.gantt.picked);
    if ((isTouch && !isTapped) || !this.#takeUp(span.operation, Boolean(span.load))) return null;
    this.grip = { lead: this.gantt.scene.timeAt(point.x) - span.from, length: span.to - span.from };
    return { move: (to) => this.#follow(to), drop: () => this.#drop(), cancel: () => this.#cancel() };
  }

  #follow(point) {
    const { move, gantt, gantt: { scene } } = this;
    if (!move) return;
    this.#point = point;
    const [time, row] = [scene.timeAt(point.x), scene.rowAt(point.y)];
    const { machine } =
      scene.layout.rows[Math.round(Math.min(Math.max(row, scene.rows[0] + 0.4), scene.rows[1] - 0.4))] ?? {};
    move.ghost = { row, from: time - this.grip.lead, to: time - this.grip.lead + this.grip.length };
    move.goTo(move.machines.includes(machine) ? move.placeUnder(machine, time) : null);
    const across = (point.x > scene.left + scene.width - EDGE_PIXELS) - (point.x < scene.left + EDGE_PIXELS);
    const down = (point.y > scene.height - scene.bottom) - (point.y < MARGIN.top);
    const canGo = (across > 0 ? scene.times[1] < scene.whole[1] : across && scene.times[0] > scene.whole[0]) ||
      (down > 0 ? scene.rows[1] < scene.layout.rows.length - 0.6 : down && scene.rows[0] > -0.4);
    const shift = across * EDGE_SHARE * (scene.times[1] - scene.times[0]);
    if (canGo) gantt.show(...scene.times.map((each) => each + shift), gantt.top + down);
  }

  #cancel() {
    this.move?.end();
    this.move = this.#point = null;
    this.#outline();
    this.desk.idle();
  }

  #drop() {
    const request = this.move?.request;
    if (request) this.desk.drop(request);
    this.#cancel();
  }

  #outline() {
    const { scene, sketch, picked, followed, node } = this.gantt;
    const span = followed !== null && node.dataset.plan &&
      scene.spans.find((each) => each.operation === picked && !each.isOpen);
    if (!span) return;
    const pen = Object.assign(sketch.begin(scene), { strokeStyle: colour("ink"), lineWidth: 2 });
    pen.strokeRect(...boxOf(scene, span, 1));
  }

  #press(event) {
    const { gantt, move } = this;
    const [step, isEnter] = [STEPS[event.key], event.key === "Enter" || event.key === " "];
    const zoom = { "+": 0.7, "=": 0.7, "-": 1.4 }[event.key];
    if (
      event.target !== gantt.frame || event.ctrlKey || event.metaKey ||
      !(step || isEnter || zoom || event.key === "Escape")
    ) return;
    event.preventDefault();
    const [from, to] = gantt.scene.times;
    if (zoom) gantt.show(from, from + (to - from) * zoom);
    else if (event.key === "Escape") move ? this.#cancel() : gantt.pick(null);
    else if (move) isEnter ? this.#drop() : this.#shift(...step);
    else if (isEnter && gantt.followed !== null) this.#takeUp(gantt.picked, event.shiftKey)?.draw();
    else this.#walk(...(step ?? [0, 0]));
  }

  /** Takes the operation that is in hand to the next place, or to the next machine that can do it. */
  #shift(across, down) {
    const { move, gantt, gantt: { scene } } = this;
    const machines = move.machines.toSorted((a, b) => scene.layout.firstRow[a] - scene.layout.firstRow[b]);
    const { machine } = move.place ?? move.home;
    const [other, time] = [machines[machines.indexOf(machine) + down] ?? machine, move.time];
    move.goTo(
      other === machine ? move.placeBeside(across) : move.placeAt(other, (each) => scene.edges[0][each] >= time),
    );
    const queue = move.queue(move.place.machine);
    gantt.reveal(queue[move.place.index] ?? queue.at(-1) ?? move.operation);
  }

  /** Picks the next operation in the row, or the nearest in the next row that has any. */
  #walk(across, down) {
    const { gantt, gantt: { scene, plan } } = this;
    const rowOf = (each) => Math.round(scene.placeOf(each).row);
    const own = gantt.followed === null ? null : gantt.picked;
    const [row, time] = own === null ? [scene.rows[0], scene.ticks[0]] : [rowOf(own), plan.start[own]];
    const distance = (each) => {
      const [rows, later] = [rowOf(each) - row, plan.start[each] - time];
      const isThatWay = own === null
        ? rows > 0 && later >= 0
        : down
        ? rows * down > 0
        : !rows && (later || each - own) * across > 0;
      return isThatWay && rowOf(each) >= 0 ? Math.abs(rows) * 1e10 + Math.abs(later) : Infinity;
    };
    const next = [...plan.start.keys()].reduce((best, each) => (distance(each) < distance(best) ? each : best));
    if (distance(next) === Infinity) return;
    gantt.pick(next);
    gantt.reveal(next);
    this.spoken.textContent = describe(gantt, next).join(". ");
  }
}

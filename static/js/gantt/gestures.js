// Mouse, pen and touch on a Gantt: pointing, clicking, panning, zooming, and handing a bar to whoever drags.
import { element } from "../common/dom.js";
import { MARGIN, spanAt } from "./scene.js";
import { hideTip, showTip } from "./tip.js";

const CLICK_PIXELS = 5; // a press that moves less is a click
const WHEEL_ZOOM = 0.0015; // for each pixel that the wheel scrolls

export function connectGestures(gantt) {
  const { frame } = gantt;
  const pointers = new Map();
  let press = null;
  const pointOf = ({ clientX, clientY }) => {
    const box = frame.getBoundingClientRect();
    return { x: clientX - box.left, y: clientY - box.top };
  };
  const apart = () => Math.max(Math.abs([...pointers.values()].reduce((a, b) => ({ x: a.x - b.x })).x), 20);

  frame.addEventListener("pointerdown", (event) => {
    if (event.button || !gantt.scene || event.target.closest(".row-scroller")) return;
    const [point, { scene }] = [pointOf(event), gantt];
    if (press?.drag) return; // the finger that holds a bar keeps it, whatever else touches the screen
    pointers.set(event.pointerId, point);
    frame.setPointerCapture(event.pointerId);
    const span = pointers.size === 1 ? spanAt(scene, point.x, point.y) : null;
    press = { point, span, scene, apart: apart(), hasMoved: pointers.size > 1, isTouch: event.pointerType === "touch" };
  });

  frame.addEventListener("pointermove", (event) => {
    const point = pointOf(event);
    if (!press) {
      const span = gantt.scene && spanAt(gantt.scene, point.x, point.y);
      frame.style.cursor = !span ? "" : gantt.dragger?.mayMove(span.operation) ? "grab" : "pointer";
      return span ? showTip(gantt, span, event) : hideTip();
    }
    if (!pointers.has(event.pointerId)) return;
    pointers.set(event.pointerId, point);
    const { span, scene } = press;
    const [across, down] = [point.x - press.point.x, point.y - press.point.y];
    if (!press.hasMoved && Math.hypot(across, down) < CLICK_PIXELS) return;
    if (!press.hasMoved && span && !span.isCopy && !event.shiftKey) {
      press.drag = gantt.dragger?.begin(span, press.point, press.isTouch);
    }
    press.hasMoved = true;
    hideTip();
    if (press.drag) return press.drag.move(point);
    if (pointers.size > 1) return zoom(gantt, scene, press.point.x, press.apart / apart());
    gantt.show(
      ...scene.times.map((time) => time - across / scene.pixelsPerTick),
      scene.rows[0] + 0.5 - down / scene.rowPixels,
    );
  });

  for (const type of ["pointerup", "pointercancel"]) {
    frame.addEventListener(type, (event) => {
      if (!pointers.delete(event.pointerId)) return;
      if (press?.drag) press.drag[type === "pointerup" ? "drop" : "cancel"]();
      else if (press && !press.hasMoved && type === "pointerup") gantt.pick(press.span?.operation ?? null, true);
      press = null;
    });
  }
  frame.addEventListener("pointerleave", hideTip);
  frame.addEventListener("wheel", (event) => turnWheel(gantt, event, pointOf(event)), { passive: false });
  connectScroller(gantt);
}

function zoom(gantt, scene, x, factor) {
  const fixed = scene.timeAt(x);
  gantt.show(...scene.times.map((time) => fixed + (time - fixed) * factor));
}

/** In a page that scrolls, the wheel alone is the page's. Over the rows' names, it scrolls those. */
function turnWheel(gantt, event, point) {
  const { scene } = gantt;
  if (
    !scene || !(gantt.room || event.ctrlKey || event.metaKey || event.deltaX) || event.target.closest(".row-scroller")
  ) return;
  event.preventDefault();
  const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 30 : 1));
  const times = gantt.times ?? scene.times; // which may not have been drawn yet
  const pixels = scene.width / (times[1] - times[0]);
  if (Math.abs(across) > Math.abs(down) || event.shiftKey) {
    gantt.show(...times.map((time) => time + (across || down) / pixels));
  } else if (point.x < scene.left) {
    gantt.show(...times, gantt.top + down / scene.rowPixels);
  } else {
    zoom(gantt, { times, timeAt: (x) => times[0] + (x - scene.left) / pixels }, point.x, Math.exp(down * WHEEL_ZOOM));
  }
}

/** A real scroll bar beside the rows, for when they do not all fit. */
function connectScroller(gantt) {
  const length = element("div", {});
  const scroller = gantt.frame.appendChild(
    element("div", { className: "row-scroller", tabIndex: 0, role: "group", ariaLabel: "Scroll the rows" }, length),
  );
  let placedAt = 0;
  scroller.addEventListener("scroll", () => {
    if (Math.abs(scroller.scrollTop - placedAt) > 1) {
      gantt.show(...gantt.scene.times, (placedAt = scroller.scrollTop) / gantt.scene.rowPixels);
    }
  });
  gantt.addEventListener("drawn", () => {
    const { layout, rows, rowPixels } = gantt.scene;
    scroller.hidden = rows[1] - rows[0] > layout.rows.length - 0.5;
    Object.assign(scroller.style, { top: `${MARGIN.top}px`, height: `${(rows[1] - rows[0]) * rowPixels}px` });
    length.style.height = `${layout.rows.length * rowPixels}px`;
    scroller.scrollTop = gantt.top * rowPixels;
    placedAt = scroller.scrollTop;
  });
}

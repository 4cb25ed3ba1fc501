// The field in which one limit is typed. Its value is in the objective's own terms, or null.
import { element } from "../common/dom.js";
import { isCount } from "../common/format.js";

function momentField(words) {
  const input = element("input", { type: "datetime-local" });
  return {
    input,
    unit: "",
    read: () => Math.max(Math.floor(words.tickAt(Date.parse(`${input.value}Z`) / 1000)), 0),
    text: (tick) => words.wallClock(tick).toISOString().slice(0, 16),
  };
}

/** Lateness is typed in days once it is shown in days, by the `largest` value that there is. */
function amountField(name, words, largest) {
  const input = element("input", { type: "number", min: 0, step: isCount(name) ? 1 : "any" });
  const isTime = words.clock && !isCount(name);
  const inDays = isTime && (words.ticksADay === 1 || (name !== "changeover_time" && largest >= 2 * words.ticksADay));
  const ticks = !isTime ? 1 : words.ticksADay / (inDays ? 1 : 24);
  const decimals = Math.max(Math.ceil(Math.log10(ticks)), 0);
  return {
    input,
    unit: !isTime ? "" : inDays ? "d" : "h",
    read: () => Math.min(Math.max(Math.floor(input.valueAsNumber * ticks + 1e-6), 0), Number.MAX_SAFE_INTEGER),
    // Rounded up, so that the text stands for the same number of ticks.
    text: (value) => String(Math.ceil(value / ticks * 10 ** decimals - 1e-6) / 10 ** decimals),
  };
}

export function limitField(name, words, largest, onInput) {
  const field = name === "makespan" && words.clock ? momentField(words) : amountField(name, words, largest);
  const { input, unit, read, text } = field;
  const value = () => (input.value === "" || Number.isNaN(read()) ? null : read());
  input.id = `limit-${name}`;
  input.addEventListener("input", () => onInput(value()));
  return {
    node: element("span", { className: "limit" }, input, element("span", { className: "soft" }, unit)),
    show(most) {
      if (most !== value()) input.value = most === null ? "" : text(most);
    },
  };
}

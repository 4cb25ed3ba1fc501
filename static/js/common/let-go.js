// The list of what a plan has let go of: pins, deadlines, the frozen window, people or whole orders.
import { byId, element } from "./dom.js";
import { localised } from "./notation.js";

export function showLetGo(concessions) {
  const node = byId("let-go");
  const list = node.querySelector("ul");
  const texts = concessions.map(({ text }) => localised(text));
  node.hidden = !texts.length;
  // The list may have been scrolled, so it is left alone while it says the same.
  if (list.textContent !== texts.join("")) list.replaceChildren(...texts.map((text) => element("li", {}, text)));
}

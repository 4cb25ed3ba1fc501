// An estimate holds only for what was entered, so a change takes it and Start away.
import { byId } from "../common/dom.js";

byId("design")?.addEventListener("input", ({ currentTarget: form }) => {
  form.elements.start?.remove();
  [byId("estimate").hidden, byId("check").hidden] = [true, false];
});

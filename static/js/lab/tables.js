// Tables of figures, for the lab's pages.
import { element } from "../common/dom.js";
import { fixed } from "../common/format.js";

export const figure = (value, decimals = 2) => (value === null || value === undefined ? "–" : fixed(value, decimals));

export const bold = (text, isBold = true) => (isBold ? element("strong", {}, text) : text);

/** The columns from `firstNumber` on are set right. A table that has not changed is left, with its focus. */
export function fillTable(table, heading, rows, firstNumber = 1) {
  const row = (tag, cells) =>
    element(
      "tr",
      {},
      ...cells.map((cell, column) =>
        element(cell === "" ? "td" : tag, { className: column < firstNumber ? "" : "number" }, cell)
      ),
    );
  const parts = [
    element("thead", {}, row("th", heading)),
    element("tbody", {}, ...rows.map((each) => row("td", each))),
  ];
  if (parts.map((part) => part.textContent).join("") !== table.textContent) table.replaceChildren(...parts);
}

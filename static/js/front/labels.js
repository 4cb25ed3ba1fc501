// Names beside the points of a chart, each where it is whole and clear of the others.
import { colour, plain } from "../common/charts.js";

const [LETTER_PIXELS, LINE_PIXELS, GAP_PIXELS] = [6.8, 17, 12];
// Up and to the right first, where a front leaves room. Then ever farther away.
const PLACES = [0, 1, 2, 3].flatMap((far) => [[1, 1], [1, -1], [-1, 1], [-1, -1]].map((sides) => [...sides, far]));

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.bottom < b.top && b.bottom < a.top;

/** Each label has `x`, `y` and `text`, and may have Plotly's keys. The `size` is that of the plot's area. */
export function placed(labels, points, ranges, size) {
  const pixels = ({ x, y }) => [x, y].map((at, n) => size[n] * (at - ranges[n][0]) / (ranges[n][1] - ranges[n][0]));
  const dots = points.map(pixels).map(([x, y]) => ({ left: x - 4, right: x + 4, bottom: y - 4, top: y + 4 }));
  const taken = [];
  return labels.map(({ isBelow, ...label }) => {
    const [[x, y], width] = [pixels(label), LETTER_PIXELS * label.text.length + 6];
    const boxes = PLACES.map(([across, up, far]) => {
      const [right, above] = isBelow ? [-across, -up] : [across, up];
      const [dx, dy] = [right * GAP_PIXELS, above * (GAP_PIXELS + far * LINE_PIXELS)];
      const [left, middle] = [x + dx - (right < 0 ? width : 0), y + dy];
      return {
        dx,
        dy,
        far,
        left,
        right: left + width,
        bottom: middle - LINE_PIXELS / 2,
        top: middle + LINE_PIXELS / 2,
      };
    });
    const inside = boxes.filter((box) =>
      box.left >= 0 && box.right <= size[0] && box.bottom >= 0 && box.top <= size[1]
    );
    const free = inside.filter((each) => !taken.some((other) => overlap(each, other)));
    const box = free.find((each) => !dots.some((dot) => overlap(each, dot))) ?? free[0] ?? inside[0] ?? boxes[0];
    taken.push(box);
    return {
      font: { color: colour("ink") },
      bgcolor: colour("card"),
      ...label,
      text: plain(label.text),
      xanchor: box.dx > 0 ? "left" : "right",
      ax: box.dx,
      ay: -box.dy,
      arrowhead: 0,
      arrowwidth: 1,
      arrowcolor: box.far ? colour("field") : "rgba(0,0,0,0)",
      standoff: 6,
    };
  });
}

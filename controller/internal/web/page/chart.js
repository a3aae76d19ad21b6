// Each router's cost to one destination over time. Changes are spaced evenly, since ten may fall in one millisecond.
import { byId, svg } from "./dom.js";
import { costOf } from "./timeline.js";

const frame = { left: 38, right: 462, infinite: 36, top: 58, bottom: 174 };
const mostSeries = 6;

/** Returns the costs by router: at the start, and after each change. */
function history(timeline, destination) {
  const first = timeline.events[0].routes.filter((row) => row.destination === destination);
  const points = [{ at: 0, costs: new Map(first.map((row) => [row.node, costOf(row)])) }];
  timeline.events.forEach(({ kind, decision }, at) => {
    if (kind !== "route" || decision.destination !== destination) return;
    points.push({ at: at + 1, node: decision.node, costs: new Map(points[points.length - 1].costs).set(decision.node, costOf(decision.after)) });
  });
  return points.slice(-400);
}

export function drawChart(timeline, end, destination) {
  const all = history(timeline, destination);
  const past = all.filter((point) => point.at <= end);
  const moved = all.map((point) => point.node).filter(Boolean).reverse();
  const routers = [...new Set([...moved, ...all[0].costs.keys()])].filter((node) => node !== destination).slice(0, mostSeries).sort();
  const highest = Math.max(4, ...all.flatMap((point) => routers.map((node) => point.costs.get(node))).filter(Number.isFinite));
  const x = (i) => frame.left + ((frame.right - frame.left) * i) / all.length;
  const y = (cost = Infinity) => (cost === Infinity ? frame.infinite : frame.bottom - ((frame.bottom - frame.top) * cost) / highest);
  const axis = [0, Math.round(highest / 2), highest, Infinity].flatMap((cost) => [
    svg("line", { class: "axis", x1: frame.left, x2: frame.right, y1: y(cost), y2: y(cost) }),
    svg("text", { x: frame.left - 7, y: y(cost) + 4, "text-anchor": "end" }, cost === Infinity ? "∞" : `${cost}`),
  ]);
  const series = routers.flatMap((node, n) => {
    const apart = (n - (routers.length - 1) / 2) * 1.6; // so that equal costs do not hide each other
    const steps = past.map((point, i) => `${i ? "V" : `M${frame.left} `}${y(point.costs.get(node)) + apart}H${x(i + 1)}`);
    const row = frame.infinite + 8 + 24 * n;
    return [
      svg("path", { class: `s${n}`, d: `${steps.join("")}M${frame.right + 12} ${row + 6}h36` }),
      svg("text", { class: `series s${n}`, x: frame.right + 12, y: row }, node.slice(0, 6)),
    ];
  });
  byId("chart").replaceChildren(svg("text", { x: 10, y: 18 }, `Cost to ${destination}, change by change`), ...axis, ...series,
    svg("line", { class: "cursor", x1: x(past.length), x2: x(past.length), y1: frame.infinite, y2: frame.bottom }));
}

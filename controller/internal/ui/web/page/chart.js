// Each router's cost to one destination over time. Changes are spaced evenly, since ten may fall in one millisecond.
import { byId, svg } from "./dom.js";
import { costOf } from "./timeline.js";
import { ownerOf } from "./words.js";

/** @typedef {import("./timeline.js").Timeline} Timeline */
/** @typedef {{at: number, node?: string, costs: Map<string, number>}} Moment */

const frame = { left: 44, right: 420, infinite: 34, top: 52, bottom: 158 };
const mostSeries = 6;
const mostChanges = 400;

/** Returns the costs by router: at the start, and after each change. */
function history(/** @type {Timeline} */ timeline, /** @type {string} */ destination) {
  const first = timeline.snapshot(1).routes.filter((row) => row.destination === destination);
  const costs = new Map(first.map((row) => [row.node, costOf(row)]));
  const changes = timeline.events.flatMap((event, at) =>
    (event.kind === "route" && event.decision.destination === destination ? [{ at, ...event.decision }] : []));
  for (const { node, after } of changes.splice(0, changes.length - mostChanges)) costs.set(node, costOf(after));
  /** @type {Moment[]} */
  const moments = [{ at: 0, costs: new Map(costs) }];
  for (const { at, node, after } of changes) {
    costs.set(node, costOf(after));
    moments.push({ at: at + 1, node, costs: new Map(costs) });
  }
  return moments;
}

/**
 * Returns those that changed last.
 * @param {Moment[]} moments @param {string} destination
 */
function chooseRouters(moments, destination) {
  const moved = moments.flatMap(({ node }) => node ?? []).reverse();
  const routers = new Set([...moved, ...moments[0].costs.keys()]);
  routers.delete(ownerOf(destination));
  return [...routers].slice(0, mostSeries).sort();
}

/** @param {Timeline} timeline @param {number} end @param {string} destination */
export function drawChart(timeline, end, destination) {
  const hidesCosts = timeline.events.some((event) => event.kind === "route" && event.decision.after?.cost_unknown);
  if (hidesCosts) return byId("chart").replaceChildren();
  const all = history(timeline, destination);
  // A few changes make no story.
  if (all.length < 5) return byId("chart").replaceChildren();
  const past = all.filter((moment) => moment.at <= end);
  const routers = chooseRouters(all, destination);
  const costs = all.flatMap((moment) => routers.map((node) => moment.costs.get(node) ?? Infinity));
  const highest = Math.max(4, ...costs.filter(Number.isFinite));
  const x = (/** @type {number} */ i) => frame.left + ((frame.right - frame.left) * i) / all.length;
  const y = (cost = Infinity) =>
    (cost === Infinity ? frame.infinite : frame.bottom - ((frame.bottom - frame.top) * cost) / highest);
  const axis = [0, Math.round(highest / 2), highest, Infinity].flatMap((cost) => [
    svg("line", { class: "axis", x1: frame.left, x2: frame.right, y1: y(cost), y2: y(cost) }),
    svg("text", { x: frame.left - 7, y: y(cost) + 4, "text-anchor": "end" }, cost === Infinity ? "∞" : `${cost}`),
  ]);
  const series = routers.flatMap((node, n) => {
    const apart = (n - (routers.length - 1) / 2) * 1.6; // so that equal costs do not hide each other
    const steps = past.map((moment, i) =>
      `${i ? "V" : `M${frame.left} `}${y(moment.costs.get(node)) + apart}H${x(i + 1)}`);
    const legend = frame.infinite + 23 * n;
    return [
      svg("path", { class: `s${n}`, d: `${steps.join("")}M${frame.right + 12} ${legend + 6}h36` }),
      svg("text", { class: `series s${n}`, x: frame.right + 12, y: legend }, node.slice(0, 10)),
    ];
  });
  const now = x(past.length);
  byId("chart").replaceChildren(
    svg("text", { x: 10, y: 17 }, `Cost to ${destination}, change by change`), ...axis, ...series,
    svg("line", { class: "cursor", x1: now, x2: now, y1: frame.infinite, y2: frame.bottom }));
}

// Sizes nodes, and moves them from a rough layout until none covers another, or a link.
import { beside, clearance, distance, overlap, toEdge } from "./geometry.js";
import { isAddressed } from "./words.js";

/** Up to this many nodes, the page shows every table, and lets nothing overlap. */
export const mostForTables = 15;

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
ruler.font = "bold 100px system-ui, sans-serif";
/** @type {Map<string, number>} at a size of 1 */
const widths = new Map();

/** @param {string} text @param {number} size */
export function textWidth(text, size) {
  if (widths.size > 5000) widths.clear();
  const width = widths.get(text) ?? ruler.measureText(text).width / 100;
  widths.set(text, width);
  return width * size;
}

export const nameSize = 22;

/** @param {{name: string, role: string}} node @returns {Size} */
export function sizeOf({ name, role }) {
  const height = role === "switch" ? 42 : 72;
  return { width: Math.max(72, Math.ceil(textWidth(name, nameSize)) + 32), height };
}

/** @param {Box} a @param {Box} b @param {number} by */
function pushApart(a, b, by) {
  const length = distance(a, b);
  const [dx, dy] = length ? [(b.x - a.x) / length, (b.y - a.y) / length] : [1, 0];
  a.x -= dx * by;
  a.y -= dy * by;
  b.x += dx * by;
  b.y += dy * by;
}

/** @param {Box} box @param {[Box, Box]} link @param {number} by */
function pushOff(box, link, by) {
  const [own, ...ends] = [beside(box, link, by), ...link.map((end) => beside(end, link, -by / 3))];
  Object.assign(box, own);
  link.forEach((end, i) => Object.assign(end, ends[i]));
}

/** Moves each box a little out of the way, and reports whether any was in it. */
function nudge(/** @type {Box[]} */ boxes, /** @type {[Box, Box][]} */ links, hasPorts = false) {
  const isSmall = boxes.length <= mostForTables;
  // A link must have room for two arrows and its cost, or for its two ports.
  const [nodeGap, linkGap, shortestLink] = hasPorts ? [40, 24, 165] : isSmall ? [24, 12, 84] : [16, 0, 40];
  let crowded = false;
  boxes.forEach((a, i) => {
    for (const b of boxes.slice(i + 1).filter((other) => overlap(a, other, nodeGap))) {
      pushApart(a, b, 5);
      crowded = true;
    }
  });
  for (const link of links) {
    const [a, b] = link;
    const lack = shortestLink - (distance(a, b) - toEdge(a, b) - toEdge(b, a));
    if (lack > 0) pushApart(a, b, Math.min(lack / 2 + 1, 8));
    crowded ||= lack > 0;
    for (const box of isSmall ? boxes : []) {
      const by = link.includes(box) ? 0 : clearance(box, link, linkGap);
      if (by) pushOff(box, link, Math.sign(by) * Math.min(Math.abs(by) + 1, 8));
      crowded ||= by !== 0;
    }
  }
  return crowded;
}

/**
 * @param {Status} status
 * @param {Pair[]} layout has a typical link 1 long
 * @returns {Places}
 */
export function arrange({ nodes, links = [] }, layout) {
  const extent = (/** @type {0 | 1} */ axis) =>
    Math.max(...layout.map((at) => at[axis])) - Math.min(...layout.map((at) => at[axis]));
  const isGiven = nodes.every((node) => node.position);
  // A screen is wider than it is high.
  const [across, down] = !isGiven && extent(1) > extent(0) ? [1, 0] : [0, 1];
  const isSmall = nodes.length <= mostForTables;
  const scale = nodes.length <= 7 ? 220 : isGiven && isSmall ? 110 : 160;
  const boxes = new Map(nodes.map((node, i) =>
    [node.name, { x: layout[i][across] * scale, y: layout[i][down] * scale, ...sizeOf(node) }]));
  const boxOf = (/** @type {LinkEnd} */ end) => /** @type {Box} */ (boxes.get(end.node));
  const ends = links.map((link) => /** @type {[Box, Box]} */ ([boxOf(link.a), boxOf(link.b)]));
  const all = [...boxes.values()];
  const passes = isSmall ? 1500 : nodes.length <= 300 ? 40 : 0;
  for (let pass = 1; pass <= passes && nudge(all, ends, isAddressed({ nodes })); pass++) {
    // In a dense network, moving one node only puts it in another's way. More room helps.
    if (pass % 60 === 0) all.forEach((box) => Object.assign(box, { x: box.x * 1.1, y: box.y * 1.1 }));
  }
  return new Map([...boxes].map(([name, { x, y }]) => [name, { x: Math.round(x), y: Math.round(y) }]));
}

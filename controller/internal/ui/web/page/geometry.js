// Points, boxes and straight lines in the map's units.

/** @param {Point} from @param {Point} to @param {number} part @returns {Point} */
export const along = (from, to, part) => ({ x: from.x + (to.x - from.x) * part, y: from.y + (to.y - from.y) * part });

/** @param {Point} a @param {Point} b */
export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** Returns a point that lies to the right of the way from one to another. */
export function beside(/** @type {Point} */ at, /** @type {[Point, Point]} */ [from, to], /** @type {number} */ by) {
  const length = distance(from, to) || 1;
  return { x: at.x - ((to.y - from.y) * by) / length, y: at.y + ((to.x - from.x) * by) / length };
}

/** @param {Box} a @param {Box} b @param {number} gap */
export const overlap = (a, b, gap = 0) =>
  Math.abs(a.x - b.x) < (a.width + b.width) / 2 + gap && Math.abs(a.y - b.y) < (a.height + b.height) / 2 + gap;

/**
 * Returns how far it is from a box's centre to its edge, on the way to a point.
 * @param {Box} box @param {Point} to
 */
export function toEdge(box, to) {
  const part = Math.min(box.width / 2 / Math.abs(to.x - box.x), box.height / 2 / Math.abs(to.y - box.y));
  return Number.isFinite(part) ? part * distance(box, to) : 0;
}

/**
 * Returns how far to the right a box must move to be clear of a line, or to the left if negative. 0 is clear.
 * @param {Box} box @param {[Point, Point]} line @param {number} gap
 */
export function clearance(box, [from, to], gap) {
  const bounds = { ...along(from, to, 0.5), width: Math.abs(to.x - from.x), height: Math.abs(to.y - from.y) };
  const length = distance(from, to);
  if (!length || !overlap(box, bounds, gap)) return 0;
  const normal = { x: -(to.y - from.y) / length, y: (to.x - from.x) / length };
  const offset = (box.x - from.x) * normal.x + (box.y - from.y) * normal.y;
  const reach = (box.width / 2) * Math.abs(normal.x) + (box.height / 2) * Math.abs(normal.y) + gap;
  return Math.abs(offset) >= reach ? 0 : (offset < 0 ? -reach : reach) - offset;
}

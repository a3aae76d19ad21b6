// Follows the tables' arrows toward one destination, to see what should stand out. It chooses no route.
import { isAddressed } from "./words.js";

/**
 * Returns the routers that are on a loop, and those that get packets which they cannot pass on.
 * @param {Row[]} rows @param {Status} status
 */
export function findFaults(rows, { nodes, links = [], outside = [] }) {
  // Among summaries and default routes, the next hop may pass a packet on by a row for another prefix.
  // Nor has it a row for a destination outside the lab, which it is only said to know.
  const mayMatchOther = isAddressed({ nodes }) || outside.includes(rows[0]?.destination);
  const brokenEnds = links.filter((link) => link.state !== "up").flatMap((link) => [link.a, link.b]);
  const broken = new Set(brokenEnds.map((end) => `${end.node} ${end.interface}`));
  const nextHops = new Map(rows.filter((row) => row.reachable).map((row) => [row.node, row.via]));
  const running = new Set(nodes.filter((node) => node.state === "running").map((node) => node.name));
  /** @type {Set<string>} */
  const loop = new Set();
  /** @type {Set<string>} */
  const holes = new Set();
  for (const row of rows) {
    if (!row.reachable || !row.via) continue;
    if (broken.has(`${row.node} ${row.interface}`)) holes.add(row.node);
    else if (!nextHops.has(row.via) && running.has(row.via) && !mayMatchOther) holes.add(row.via);
    /** @type {string | undefined} */
    let at = row.via;
    for (let steps = 0; at && at !== row.node && steps < nextHops.size; steps++) at = nextHops.get(at);
    if (at === row.node) loop.add(row.node);
  }
  return { loop, holes };
}

// Follows the tables' arrows toward one destination, to see what should stand out.

/** Returns the routers that are on a loop, and those that get packets which they cannot pass on. */
export function findFaults(rows, status) {
  const broken = new Set(status.links.filter((link) => link.state !== "up").map((link) => `${link.a.node} ${link.a.interface}`));
  for (const link of status.links) if (link.state !== "up") broken.add(`${link.b.node} ${link.b.interface}`);
  const held = new Map(rows.filter((row) => row.reachable).map((row) => [row.node, row]));
  const running = new Set(status.nodes.filter((node) => node.state === "running").map((node) => node.name));
  const loop = new Set();
  const holes = new Set();
  for (const row of held.values()) {
    if (!row.via) continue;
    if (broken.has(`${row.node} ${row.interface}`)) holes.add(row.node);
    else if (!held.has(row.via) && running.has(row.via)) holes.add(row.via);
    let at = row.via;
    for (let steps = 0; at && at !== row.node && steps < held.size; steps++) at = held.get(at)?.via;
    if (at === row.node) loop.add(row.node);
  }
  return { loop, holes };
}

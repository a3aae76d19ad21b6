// Works out where each link runs, and a place on it where its label covers nothing.
import { textWidth } from "./arrange.js";
import { groupBy } from "./dom.js";
import { along, beside, clearance, distance, overlap, toEdge } from "./geometry.js";
import { labelsOfCable, placePorts } from "./ports.js";

/**
 * @typedef {object} Wire
 * @property {LabLink} link
 * @property {[Point, Point]} centres are at the nodes of its ends a and b
 * @property {[Point, Point]} edges are where it leaves them
 * @property {string} label
 * @property {Box} labelBox
 * @property {import("./ports.js").PortLabel[]} ports are only on an addressed network
 */

export const labelSize = 18;

/** @param {LabLink} link @param {boolean} hidesOnes */
function labelOf({ a, b, state }, hidesOnes) {
  const cost = a.cost === b.cost ? `${a.cost ?? 1}` : `${a.cost ?? 1}/${b.cost ?? 1}`;
  if (state !== "up") return `✕ ${state}`;
  return hidesOnes && cost === "1" ? "" : cost;
}

/** @param {Wire[]} wires @param {Box[]} nodes */
function placeLabels(wires, nodes) {
  const parts = [0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82];
  const taken = [...nodes, ...wires.flatMap(({ ports }) => ports.map(({ box }) => box))];
  for (const wire of wires.filter(({ label }) => label)) {
    // Between two ports' labels there may be no room, so a subnet may stand beside its link.
    const sides = wire.ports.length ? [0, 16, -16, 34, -34, 56, -56, 80, -80] : [0];
    const places = sides.flatMap((side) => parts.slice(0, side ? 3 : undefined).map((part) =>
      ({ ...wire.labelBox, ...beside(along(...wire.edges, part), wire.edges, side) })));
    const free = places.filter((box) => !taken.some((other) => overlap(box, other, 2)));
    const crosses = (/** @type {Box} */ box) => wires.some((other) => other !== wire && clearance(box, other.edges, 2));
    wire.labelBox = free.find((box) => !crosses(box)) ?? free[0] ?? wire.labelBox;
    taken.push(wire.labelBox);
  }
}

/** @param {Status} status @param {(name: string) => Box} boxOf @param {Box[]} nodes @returns {Wire[]} */
export function layWires(status, boxOf, nodes) {
  const { links = [] } = status;
  const cables = labelsOfCable(status);
  const pairOf = (/** @type {LabLink} */ link) => [link.a.node, link.b.node].sort().join(" ");
  const byPair = groupBy(links, pairOf);
  const hidesOnes = links.length > 30;
  const wires = links.map((link) => {
    const [a, b] = [boxOf(link.a.node), boxOf(link.b.node)];
    // Parallel links lie side by side.
    const twins = byPair.get(pairOf(link)) ?? [];
    const side = link.a.node < link.b.node ? 1 : -1;
    const shift = side * (twins.indexOf(link) - (twins.length - 1) / 2) * Math.min(30, 56 / twins.length);
    const [from, to] = [beside(a, [a, b], shift), beside(b, [a, b], shift)];
    const length = distance(a, b) || 1;
    /** @type {[Point, Point]} */
    const edges = [along(from, to, toEdge(a, b) / length), along(to, from, toEdge(b, a) / length)];
    const { label, ports } = cables?.(link) ?? { label: labelOf(link, hidesOnes), ports: [] };
    const labelBox = { ...along(...edges, 0.5), width: textWidth(label, labelSize) + 8, height: labelSize + 4 };
    return /** @type {Wire} */ ({ link, centres: [from, to], edges, label, labelBox, ports });
  });
  placePorts(wires, nodes);
  if (links.length <= 120) placeLabels(wires, nodes);
  return wires;
}

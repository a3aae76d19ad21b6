// A drawing, the changes that can be made to it, and their undoing. A change that is refused throws.
import { sizeOf } from "./arrange.js";
import { beside, clearance } from "./geometry.js";

const namePattern = /^[A-Za-z0-9][A-Za-z0-9_.]{0,62}$/;
const costPattern = /^[1-9]\d{0,4}(\/[1-9]\d{0,4})?$/;

export class DrawingHistory {
  /** @param {Drawing} drawing */
  constructor(drawing) {
    this.versions = [drawing];
    this.at = 0;
  }

  get now() {
    return this.versions[this.at];
  }

  get canUndo() {
    return this.at > 0;
  }

  get canRedo() {
    return this.at < this.versions.length - 1;
  }

  /** @param {(drawing: Drawing) => void} edit works on a copy, which is dropped if it throws */
  change(edit) {
    const copy = structuredClone(this.now);
    edit(copy);
    if (JSON.stringify(copy) !== JSON.stringify(this.now)) this.versions.splice(++this.at, Infinity, copy);
  }

  /** @param {number} by is -1 to undo, and 1 to redo */
  step(by) {
    if (this.versions[this.at + by]) this.at += by;
  }
}

/**
 * Commands take names in any letter case.
 * @param {Drawing} drawing @param {string} name
 */
const isTaken = ({ nodes }, name) => nodes.some((node) => node.name.toLowerCase() === name.toLowerCase());

/**
 * Returns A to Z, and then R27 and on. Devices are R1, PC1 and S1 and on.
 * @param {Drawing} drawing @param {string} role
 */
export function freeName(drawing, role) {
  for (let number = 1; ; number++) {
    const stem = { host: "PC", switch: "S" }[role] ?? "R";
    const name = number <= 26 && !drawing.cabled ? String.fromCharCode(64 + number) : `${stem}${number}`;
    if (!isTaken(drawing, name)) return name;
  }
}

/**
 * Returns the first port of a device that has no cable.
 * @param {Drawing} drawing @param {string} name
 */
function freePort({ nodes, links }, name) {
  const role = nodes.find((node) => node.name === name)?.role;
  const used = links.flatMap(({ a, b, ports = [] }) => ports.filter((_, side) => [a, b][side] === name));
  if (role === "host" && used.length) throw new Error(`${name} has its cable already, and a PC has only one port.`);
  for (let number = 0; ; number++) {
    const port = role === "router" ? `Gi0_${number}` : `eth${number}`;
    if (!used.includes(port)) return port;
  }
}

/** @param {Drawing} drawing @param {string} from @param {string} to */
export function rename(drawing, from, to) {
  if (!namePattern.test(to)) throw new Error(`A node cannot be named "${to}": use letters, digits, '_' and '.'.`);
  const isRespelt = to.toLowerCase() === from.toLowerCase();
  if (!isRespelt && isTaken(drawing, to)) throw new Error(`There is a node ${to} already.`);
  const renamed = (/** @type {string} */ name) => (name === from ? to : name);
  for (const node of drawing.nodes) node.name = renamed(node.name);
  for (const link of drawing.links) Object.assign(link, { a: renamed(link.a), b: renamed(link.b) });
}

/** @param {Drawing} drawing @param {string} name */
export function removeNode(drawing, name) {
  drawing.nodes = drawing.nodes.filter((node) => node.name !== name);
  drawing.links = drawing.links.filter((link) => link.a !== name && link.b !== name);
}

/**
 * Also moves aside any node that the link would pass through.
 * @param {Drawing} drawing @param {DrawnLink} link
 */
export function addLink(drawing, link) {
  const { nodes, links } = drawing;
  if (drawing.cabled) link.ports = [freePort(drawing, link.a), freePort(drawing, link.b)];
  const boxes = nodes.map(({ at: [x, y] = [0, 0], ...node }) => ({ x, y, ...sizeOf(node) }));
  const [a, b] = [link.a, link.b].map((name) => boxes[nodes.findIndex((node) => node.name === name)]);
  boxes.forEach((box, i) => {
    if (box === a || box === b || !clearance(box, [a, b], 0)) return;
    const { x, y } = beside(box, [a, b], clearance(box, [a, b], 40));
    nodes[i].at = [Math.round(x), Math.round(y)];
  });
  links.push(link);
}

/** @param {string} typed */
export function readCost(typed) {
  const cost = typed.replace(/\s/g, "");
  if (!costPattern.test(cost)) {
    throw new Error(`"${typed}" is not a cost: write a whole number from 1, or one for each way, as 3/5.`);
  }
  return cost;
}

/**
 * Gives a drawing the form that the map draws. A link's interfaces are its index.
 * @param {Drawing} drawing
 */
export function statusOf({ nodes, links, cabled }) {
  return /** @type {Status} */ ({
    nodes: nodes.map(({ name, role }) => ({ name, role, state: "up", configured_by_text: cabled })),
    links: links.map(({ a, b, cost, ports }, i) => {
      const costs = `${cost}/${cost}`.split("/").map(Number);
      const end = (/** @type {string} */ node, /** @type {number} */ side) =>
        ({ node, interface: `${i}`, cost: costs[side], port: ports?.[side] });
      return { a: end(a, 0), b: end(b, 1), state: "up" };
    }),
  });
}

/** @param {Drawing} drawing @param {Places} places */
export function setPlaces(drawing, places) {
  for (const node of drawing.nodes) {
    const { x, y } = places.get(node.name) ?? { x: 0, y: 0 };
    node.at = [Math.round(x), Math.round(y)];
  }
}

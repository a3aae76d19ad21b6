// Draws the nodes, the links, and each router's cost and next hop toward one destination.
import { nameSize, sizeOf } from "./arrange.js";
import { byId, classes, pressable, svg, update } from "./dom.js";
import { distance } from "./geometry.js";
import { portSize } from "./ports.js";
import { Viewport } from "./viewport.js";
import { labelSize, layWires } from "./wires.js";
import { isAddressed, ownerOf, writeCost } from "./words.js";

/** @typedef {import("./wires.js").Wire} Wire */
/** @typedef {{status: Status, rows: Row[], destination: string, loop: Set<string>, holes: Set<string>}} Scene */
/**
 * @typedef {object} Handlers
 * @property {(link: LabLink) => unknown} link
 * @property {(node: LabNode) => unknown} node
 * @property {() => unknown} moved
 * @property {(node: LabNode, size: Size) => Node} [decorate] adds to a node's picture
 */

/** @param {Status} status @returns {Scene} */
export const withoutRoutes = (status) => ({ status, rows: [], destination: "", loop: new Set(), holes: new Set() });

/** SVG's own way to centre text is lost on programs that open the saved picture. */
const text = (/** @type {string} */ words, /** @type {Point} */ { x, y }, /** @type {number} */ size, kind = "") =>
  svg("text", { class: kind, x, y: y + 0.35 * size, "font-size": size }, words);

export class NetworkMap {
  constructor() {
    /** @type {Handlers} */
    this.on = { link() {}, node() {}, moved() {} };
    this.viewport = new Viewport(() => this.boxes());
    this.layers = { links: svg("g"), hops: svg("g"), nodes: svg("g") };
    this.still = svg("g", {}, Object.values(this.layers));
    this.moving = svg("g");
    /** Holds a traced packet, and then the mark of its end. */
    this.marks = svg("g");
    /** @type {Box[]} the nodes and the labels, which no packet may cover */
    this.obstacles = [];
    /** @type {Places} */
    this.places = new Map();
    this.scene = withoutRoutes({ nodes: [] });
    /** @type {Map<string, Wire>} by each of its ends */
    this.wires = new Map();
    byId("map").replaceChildren(this.still, this.moving, this.marks);
  }

  /**
   * Takes places that dragging will change.
   * @param {Status} status @param {Places} places
   */
  place(status, places) {
    this.places = places;
    this.scene = withoutRoutes(status);
    this.viewport.fit();
    this.clear();
  }

  /** The next drawing keeps nothing of the last, which may have been another editor's. */
  clear() {
    for (const layer of [this.moving, this.marks, ...Object.values(this.layers)]) layer.replaceChildren();
  }

  /** @param {string} name */
  nodeNamed(name) {
    return this.scene.status.nodes.find((node) => node.name === name);
  }

  /** @param {string} name */
  placeOf(name) {
    return this.places.get(name) ?? { x: 0, y: 0 };
  }

  /**
   * Returns the nodes' boxes, in their order.
   * @returns {Box[]}
   */
  boxes() {
    return this.scene.status.nodes.map((node) => ({ ...this.placeOf(node.name), ...sizeOf(node) }));
  }

  /** Returns the link at a node's interface, with its points from that node outward. */
  line(/** @type {string} */ node, /** @type {string} */ name = "") {
    const wire = this.wires.get(`${node} ${name}`);
    if (!wire) return undefined;
    const { link, centres, edges } = wire;
    const [near, far] = link.a.node === node ? [0, 1] : [1, 0];
    return { link, far: [link.a, link.b][far].node, centre: centres[near], from: edges[near], to: edges[far] };
  }

  /** @param {Scene} scene */
  draw(scene) {
    this.scene = scene;
    const { status: { nodes }, rows } = scene;
    const boxes = this.boxes();
    const byName = new Map(nodes.map((node, i) => [node.name, boxes[i]]));
    const wires = layWires(scene.status, (name) => /** @type {Box} */ (byName.get(name)), boxes);
    this.wires = new Map(wires.flatMap((wire) =>
      [wire.link.a, wire.link.b].map((end) => [`${end.node} ${end.interface}`, wire])));
    const labels = wires.flatMap(({ label, labelBox, ports }) =>
      [...(label ? [labelBox] : []), ...ports.map((p) => p.box)]);
    this.obstacles = [...boxes, ...labels];
    const rowOf = new Map(rows.map((row) => [row.node, row]));
    update(this.layers.links, wires.map((wire) => this.drawLink(wire)));
    update(this.layers.hops, rows.flatMap((row) => this.drawHop(row)));
    update(this.layers.nodes, nodes.map((node, i) => this.drawNode(node, boxes[i], rowOf.get(node.name))));
  }

  /** @param {Wire} wire */
  drawLink({ link, centres: [from, to], label, labelBox, ports }) {
    const ends = { x1: from.x, y1: from.y, x2: to.x, y2: to.y };
    const name = `${link.a.node}-${link.b.node}`;
    const { x, y, width, height } = labelBox;
    const end = `${link.a.node} ${link.a.interface}`;
    const facts = [label, ...ports.map((port) => `${port.end.node} ${port.lines.join(" ")}`)];
    return svg("g", {
      class: classes({ link: true, broken: link.state !== "up" }), "data-link": name,
      role: "button", "aria-label": `Link ${name}, ${facts.filter(Boolean).join(", ") || 1}`,
      ...pressable(`link ${end}`, () => this.on.link(this.wires.get(end)?.link ?? link)),
    },
    svg("line", { class: "wire", ...ends }),
    svg("line", { class: "grip", ...ends }),
    label && svg("rect", { class: "label", x: x - width / 2, y: y - height / 2, width, height, rx: 6 }),
    label && text(label, labelBox, labelSize),
    ports.map((port) => this.drawPort(port)));
  }

  /** @param {import("./ports.js").PortLabel} port */
  drawPort({ end, lines, state, box: { x, y, width, height } }) {
    const lineHeight = portSize + 1;
    return svg("g", { class: `port ${state}`, "data-port": `${end.node} ${end.interface}` },
      svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 5 }),
      lines.map((line, i) => text(line, { x, y: y + (i - (lines.length - 1) / 2) * lineHeight }, portSize)));
  }

  /** @param {Row} row */
  drawHop(row) {
    const line = row.reachable && row.via && this.line(row.node, row.interface);
    if (!line) return [];
    const { centre, from, to } = line;
    // It stops short of the middle, where the label is.
    const reach = distance(centre, from) + Math.min(Math.max(distance(from, to) / 2 - 22, 16), 44);
    // A port's label is where the arrow would be, so the arrow runs beside the link.
    const aside = isAddressed(this.scene.status) ? 28 : 0;
    const angle = (Math.atan2(to.y - centre.y, to.x - centre.x) * 180) / Math.PI;
    return [svg("path", {
      class: classes({ hop: true, loop: this.scene.loop.has(row.node) }),
      d: `M${aside ? reach - 40 : 0} ${aside}H${reach - 14}v-7l14 7l-14 7v-7`,
      transform: `translate(${centre.x} ${centre.y}) rotate(${angle})`,
    })];
  }

  /** @param {LabNode} node @param {Box} box @param {Row | undefined} row */
  drawNode(node, box, row) {
    const { width, height } = box;
    const state = {
      node: true,
      target: node.name === ownerOf(this.scene.destination),
      loop: this.scene.loop.has(node.name),
      hole: this.scene.holes.has(node.name),
      stopped: !["running", "up"].includes(node.state),
    };
    const cost = state.target ? "◎" : row && writeCost(row);
    const signs = [state.loop && "↻", state.hole && "⊘", cost].filter(Boolean).join(" ");
    const note = state.stopped ? node.state : signs;
    const corner = { host: 8, switch: 0 }[node.role] ?? height / 2;
    const move = (/** @type {Point} */ by) => this.move(node.name, by);
    const facts = [node.role, state.target ? "the destination" : note, state.loop && "in a loop"].filter(Boolean);
    return svg("g", {
      class: classes(state), "data-node": node.name, transform: `translate(${box.x} ${box.y})`,
      role: "button", "aria-label": `${node.name}, ${facts.join(", ")}`,
      onpointerdown: (event) => this.viewport.drag(event, move, () => this.on.moved()),
      ...pressable(`node ${node.name}`, () => this.on.node(this.nodeNamed(node.name) ?? node)),
    },
    svg("rect", { class: "body", x: -width / 2, y: -height / 2, width, height, rx: corner }),
    text(node.name, { x: 0, y: note ? -12 : 0 }, nameSize, "name"),
    note && text(note, { x: 0, y: 14 }, note.length <= 4 ? 21 : 13, "note"),
    this.on.decorate?.(node, box));
  }

  /** @param {string} name @param {Point} by */
  move(name, by) {
    const { x, y } = this.placeOf(name);
    this.places.set(name, { x: x + by.x, y: y + by.y });
    this.draw(this.scene);
  }
}

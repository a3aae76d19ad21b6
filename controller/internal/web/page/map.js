// Draws the nodes, the links, and each router's cost and next hop toward one destination.
import { byId, classes, groupBy, pressable, svg } from "./dom.js";
import { costOf } from "./timeline.js";
import { Viewport } from "./viewport.js";

const linkLength = 240;
const radius = 32;

export const along = (from, to, part) => ({ x: from.x + (to.x - from.x) * part, y: from.y + (to.y - from.y) * part });

const pairOf = (link) => [link.a.node, link.b.node].sort().join(" ");

export class NetworkMap {
  /** @param {{link: Function, node: Function}} pick is told what was clicked */
  constructor(pick) {
    this.pick = pick;
    this.viewport = new Viewport(byId("map"));
    this.still = svg("g");
    this.moving = svg("g");
    byId("map").replaceChildren(this.still, this.moving);
  }

  place(status, layout) {
    const extent = (axis) => Math.max(...layout.map((at) => at[axis])) - Math.min(...layout.map((at) => at[axis]));
    const given = status.nodes.every((node) => node.position);
    const [across, down] = !given && extent(1) > extent(0) ? [1, 0] : [0, 1];
    // A large network is drawn closer together, so that its names can still be read.
    this.crowded = status.nodes.length > 30;
    const scale = this.crowded ? linkLength * 0.54 : linkLength;
    this.places = new Map(status.nodes.map((node, i) => [node.name, { x: layout[i][across] * scale, y: layout[i][down] * scale }]));
    if (!given) this.separate([...this.places.values()]);
    this.viewport.fit([...this.places.values()]);
    this.moving.replaceChildren();
  }

  separate(points) {
    const least = 3.1 * radius;
    for (let pass = 0; pass < 60 && points.length <= 300; pass++) {
      for (const a of points) {
        for (const b of points) {
          const gap = Math.hypot(a.x - b.x, a.y - b.y);
          if (gap > 0 && gap < least) Object.assign(a, along(b, a, (gap + least) / 2 / gap));
        }
      }
    }
  }

  /** Returns the link at a node's interface, with its two points from that node outward. Parallel links lie side by side. */
  line(node, name) {
    const link = this.byEnd.get(`${node} ${name}`);
    if (!link) return undefined;
    const twins = this.byPair.get(pairOf(link));
    const [a, b] = pairOf(link).split(" ").map((end) => this.places.get(end));
    const shift = ((twins.indexOf(link) - (twins.length - 1) / 2) * 26) / (Math.hypot(b.x - a.x, b.y - a.y) || 1);
    const point = (end) => ({ x: this.places.get(end).x - (b.y - a.y) * shift, y: this.places.get(end).y + (b.x - a.x) * shift });
    const far = link.a.node === node ? link.b.node : link.a.node;
    return { link, far, from: point(node), to: point(far) };
  }

  draw(scene) {
    const { status, rows, faults } = (this.scene = scene);
    this.byPair = groupBy(status.links, pairOf);
    this.byEnd = new Map(status.links.flatMap((link) => [link.a, link.b].map((end) => [`${end.node} ${end.interface}`, link])));
    const byNode = new Map(rows.map((row) => [row.node, row]));
    this.still.replaceChildren(
      ...status.links.map((link) => this.drawLink(link)),
      ...rows.filter((row) => row.reachable && row.via).map((row) => this.drawHop(row, faults.loop.has(row.node))),
      ...status.nodes.map((node) => this.drawNode(node, byNode.get(node.name))),
    );
  }

  drawLink(link) {
    const { from, to } = this.line(link.a.node, link.a.interface);
    const ends = { x1: from.x, y1: from.y, x2: to.x, y2: to.y };
    const cost = link.a.cost === link.b.cost ? `${link.a.cost}` : `${link.a.cost}/${link.b.cost}`;
    const label = { down: "✕ down", cut: "✕ cut" }[link.state] ?? (this.crowded && cost === "1" ? "" : cost);
    const name = `${link.a.node}-${link.b.node}`;
    return svg("g", { class: classes({ link: true, broken: link.state !== "up" }), "data-link": name, "aria-label": `Link ${name}`, ...pressable(() => this.pick.link(link)) },
      svg("line", { class: "wire", ...ends }), svg("line", { class: "grip", ...ends }), svg("text", along(from, to, 0.5), label));
  }

  drawHop(row, loops) {
    const line = this.line(row.node, row.interface);
    if (!line) return "";
    const { from, to } = line;
    const reach = Math.max(Math.hypot(to.x - from.x, to.y - from.y) / 2 - (this.crowded ? -8 : 22), radius + 18);
    const angle = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
    return svg("path", { class: classes({ hop: true, loop: loops }), d: `M0 0H${reach - 14}v-7l14 7l-14 7v-7`, transform: `translate(${from.x} ${from.y}) rotate(${angle})` });
  }

  drawNode(node, row) {
    const { destination, faults } = this.scene;
    const at = this.places.get(node.name);
    const state = {
      node: true, target: node.name === destination, loop: faults.loop.has(node.name), hole: faults.holes.has(node.name),
      stopped: !["running", "up"].includes(node.state),
    };
    const body = {
      host: svg("rect", { class: "body", x: -30, y: -26, width: 60, height: 52, rx: 8 }),
      switch: svg("rect", { class: "body", x: -40, y: -17, width: 80, height: 34, rx: 4 }),
    }[node.role] ?? svg("circle", { class: "body", r: radius });
    const name = node.name.length <= 4
      ? svg("text", { class: "name", "font-size": node.name.length <= 3 ? 25 : 20 }, node.name)
      : svg("text", { class: "name label", "font-size": 22, y: radius + 18 }, node.name);
    const move = (dx, dy) => {
      Object.assign(at, { x: at.x + dx, y: at.y + dy });
      this.draw(this.scene);
    };
    return svg("g", {
      class: classes(state), "data-node": node.name, transform: `translate(${at.x} ${at.y})`,
      onpointerdown: (event) => this.viewport.drag(event, move), ...pressable(() => this.pick.node(node)),
    }, body, name, this.drawBadge(node, row, state));
  }

  drawBadge(node, row, state) {
    const cost = row && (row.reachable ? `${costOf(row)}` : "∞");
    const words = [state.loop && "↻", state.hole && "⊘", state.stopped ? node.state : !state.target && cost].filter(Boolean).join(" ");
    const width = 18 + 12.5 * words.length;
    return words && svg("g", { class: "badge", transform: `translate(${radius * 0.8} ${-radius * 0.9})` },
      svg("rect", { x: -width / 2, y: -15, width, height: 30, rx: 15 }), svg("text", {}, words));
  }
}

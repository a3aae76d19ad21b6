// Lets the visitor draw a network on the map, by pointer or by keyboard.
import { call } from "./api.js";
import { arrange } from "./arrange.js";
import { byId, focusOn, isTyping, notify, svg } from "./dom.js";
import { DrawingHistory, addLink, freeName, removeNode, setPlaces, statusOf } from "./drawing.js";
import { drawOverview, showLinkForm, showNodeForm } from "./forms.js";
import { overlap } from "./geometry.js";
import { closeCard } from "./inspector.js";
import { withoutRoutes } from "./map.js";
import { listEvents, tell } from "./narration.js";
import { setActions, setHeading } from "./toolbar.js";

const help = (/** @type {string} */ kind) => `Click an empty spot to add a ${kind}, and drag its + to another to ` +
  "join them. Click one, or a link, to change it. Arrow keys move it, and Delete removes it.";

/** @type {Record<string, string>} */
const kindNames = { router: "router", host: "PC", switch: "switch" };

/** @param {boolean} cabled @returns {Draft} */
export const blankDraft = (cabled) => ({
  drawing: { name: "My network", nodes: [], links: [], settings: cabled ? {} : { profile: "textbook" }, cabled },
  layout: [], notes: [],
});

/**
 * Returns a draft's drawing, with a place for each node.
 * @param {Draft} draft
 */
export function placeNodes({ drawing, layout }) {
  if (drawing.nodes.some((node) => !node.at)) setPlaces(drawing, arrange(statusOf(drawing), layout));
  return drawing;
}

/** @type {Record<string, Point>} */
const arrows = {
  ArrowLeft: { x: -20, y: 0 }, ArrowRight: { x: 20, y: 0 }, ArrowUp: { x: 0, y: -20 }, ArrowDown: { x: 0, y: 20 },
};

/** @implements {Source} */
export class Editor {
  /** @param {import("./map.js").NetworkMap} map @param {Host} host @param {Draft} draft */
  constructor(map, host, draft) {
    this.map = map;
    this.host = host;
    this.history = new DrawingHistory(placeNodes(draft));
    this.notes = draft.notes.join("\n");
    /** The kind of node that was added last, which a click on an empty spot adds too. */
    this.role = "router";
    this.listening = new AbortController();
    const { signal } = this.listening;
    addEventListener("keydown", (event) => this.onKey(event), { signal, capture: true });
    byId("map").addEventListener("click", (event) => this.onClick(event), { signal });
    map.on = {
      node: (node) => showNodeForm(this, node.name),
      link: (link) => showLinkForm(this, Number(link.a.interface)),
      moved: () => this.change((copy) => setPlaces(copy, map.places)),
      decorate: (node, size) => this.drawHandle(node.name, size),
    };
    byId("lab").classList.add("editing");
    listEvents([]);
    this.draw();
    this.fit();
  }

  get drawing() {
    return this.history.now;
  }

  close() {
    this.listening.abort();
    byId("lab").classList.remove("editing");
  }

  async draft() {
    return { drawing: this.drawing, layout: [], notes: [] };
  }

  async link(quietly = false) {
    const story = await call("build", this.drawing, quietly ? () => {} : notify);
    return story && { story, step: story.steps?.length };
  }

  /**
   * Makes a change, or says why not. Reports whether it was made.
   * @param {(drawing: Drawing) => void} edit
   */
  change(edit) {
    try {
      this.history.change(edit);
    } catch (refusal) {
      notify(/** @type {Error} */ (refusal).message);
      return false;
    }
    notify("");
    this.draw();
    this.host.changed();
    return true;
  }

  /** @param {number} by */
  undo(by) {
    closeCard();
    this.history.step(by);
    this.draw();
    this.host.changed();
  }

  /** Shows it all, with room to draw more. */
  fit() {
    const { viewport } = this.map;
    viewport.fit();
    const { x, y, width, height } = viewport.box;
    viewport.zoom({ x: x + width / 2, y: y + height / 2 }, 1.25);
  }

  draw() {
    const { drawing, history, map } = this;
    map.places = new Map(drawing.nodes.map(({ name, at: [x, y] = [0, 0] }) => [name, { x, y }]));
    map.draw(withoutRoutes(statusOf(drawing)));
    drawOverview(this);
    tell(help(kindNames[this.role]), this.notes);
    setHeading(drawing.name, "drawing");
    const isEmpty = !drawing.nodes.length;
    const start = drawing.settings.profile === "textbook" ? "Solve" : "Start the routers";
    setActions([
      { label: "Add router", key: "a", action: () => this.addByKey("router") },
      ...(drawing.cabled ? [
        { label: "Add PC", key: "d", action: () => this.addByKey("host") },
        { label: "Add switch", key: "w", action: () => this.addByKey("switch") },
      ] : []),
      { label: "Undo", key: "z", disabled: !history.canUndo, action: () => this.undo(-1) },
      { label: "Redo", key: "y", disabled: !history.canRedo, action: () => this.undo(1) },
      { label: "Clear", key: "c", disabled: isEmpty, action: () => this.clear() },
      ...(drawing.cabled ? [] : [{
        label: "Find a loop", key: "h", title: "Search for a failure that makes one", disabled: isEmpty,
        action: () => this.host.hunt(),
      }]),
      { label: start, key: "p", disabled: isEmpty, isMain: true, action: () => this.run() },
    ]);
  }

  clear() {
    closeCard();
    this.change((copy) => Object.assign(copy, { name: "My network", nodes: [], links: [] }));
  }

  async run() {
    const link = await this.link();
    if (link) await this.host.open(link);
  }

  /**
   * Returns the new node's name.
   * @param {Point} at @param {string} [neighbor]
   */
  addNode({ x, y }, neighbor) {
    const name = freeName(this.drawing, this.role);
    this.change((copy) => {
      copy.nodes.push({ name, role: this.role, at: [Math.round(x), Math.round(y)] });
      if (neighbor) addLink(copy, { a: neighbor, b: name, cost: "1" });
    });
    return name;
  }

  /**
   * Takes the first free spot on a spiral, where no three are in a line.
   * @param {string} role
   */
  addByKey(role) {
    this.role = role;
    const boxes = this.map.boxes();
    const { x, y, width, height } = this.map.viewport.box;
    const spot = { x: 0, y: 0, width: 72, height: 72 };
    for (let turn = 0; !turn || boxes.some((box) => overlap(box, spot, this.drawing.cabled ? 160 : 90)); turn++) {
      const [angle, radius] = [turn * 0.45, 150 + turn * 6];
      spot.x = x + width / 2 - 1.4 * radius * Math.cos(angle);
      spot.y = y + height / 2 - radius * Math.sin(angle);
    }
    const name = this.addNode(spot);
    this.fit();
    focusOn(`node ${name}`);
  }

  /** @param {MouseEvent} event */
  onClick(event) {
    if (event.target !== this.map.viewport.element) return;
    if (byId("inspector").hidden) this.addNode(this.map.viewport.pointOf(event));
    else closeCard();
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    if (isTyping(event)) return;
    const target = event.target instanceof Element ? event.target : undefined;
    const node = target?.getAttribute("data-node");
    const link = /^link \S+ (\d+)$/.exec(target?.getAttribute("data-key") ?? "");
    const letter = event.ctrlKey || event.metaKey ? event.key.toLowerCase() : "";
    const removes = event.key === "Delete" || event.key === "Backspace";
    if (letter === "z" || letter === "y") {
      this.undo(letter === "y" || event.shiftKey ? 1 : -1);
    } else if (node && event.key in arrows) {
      this.map.move(node, arrows[event.key]);
      this.map.on.moved();
    } else if (removes && (node || link)) {
      closeCard();
      this.change((copy) => (node ? removeNode(copy, node) : copy.links.splice(Number(link?.[1]), 1)));
    } else {
      return;
    }
    event.preventDefault();
  }

  /** @param {string} name @param {Size} size */
  drawHandle(name, { width, height }) {
    return svg("g", {
      class: "handle", transform: `translate(${width / 2 - 4} ${4 - height / 2})`,
      onpointerdown: (event) => this.dragLink(name, event),
    }, svg("circle", { r: 15 }), svg("path", { d: "M-7 0h14M0-7v14" }));
  }

  /** Draws a link from a node to wherever the pointer lets go: another node, or a new one. */
  dragLink(/** @type {string} */ name, /** @type {PointerEvent} */ event) {
    const { map } = this;
    const from = map.placeOf(name);
    const { x, y } = map.viewport.pointOf(event);
    const end = { x, y, width: 0, height: 0 };
    const move = (/** @type {Point} */ by) => {
      end.x += by.x;
      end.y += by.y;
      map.moving.replaceChildren(svg("line", { class: "drawn", x1: from.x, y1: from.y, x2: end.x, y2: end.y }));
    };
    map.viewport.drag(event, move, () => {
      map.moving.replaceChildren();
      const far = this.drawing.nodes[map.boxes().findIndex((box) => overlap(box, end, 12))]?.name;
      if (!far) this.addNode(end, name);
      else if (far !== name) this.change((copy) => addLink(copy, { a: name, b: far, cost: "1" }));
    });
  }
}

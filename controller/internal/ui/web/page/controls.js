// The cards and buttons that command a lab. Each gives a line of a script, whether the lab is live or a story's.
import { mostForTables } from "./arrange.js";
import { Consoles } from "./consoles.js";
import { button, byId, fieldById, html, inRow, menu } from "./dom.js";
import { closeCard, openCard, showAnswer, showPacket } from "./inspector.js";
import { drawRules } from "./rules.js";
import { tableOf } from "./tables.js";
import { showWhy } from "./why.js";
import { isAddressed, ownerOf, portName } from "./words.js";

export class Controls {
  /** @param {import("./view.js").View} view @param {Commandable} lab */
  constructor(view, lab) {
    this.view = view;
    this.lab = lab;
    view.on.row = (row) => this.showRow(row);
    view.map.on = { link: (link) => this.showLink(link), node: (node) => this.pickNode(node), moved() {} };
    this.consoles = new Consoles(lab, (name) => this.showNode(/** @type {LabNode} */ (view.map.nodeNamed(name))));
    /** While it is set, nothing is offered that changes a router other than by its console. */
    this.isTask = false;
    /** @type {string[] | undefined} the ends of the last ping */
    this.pinged = undefined;
    byId("typing").hidden = false;
    byId("typing").onsubmit = (event) => {
      event.preventDefault();
      closeCard();
      lab.act(fieldById("typed").value.trim().replace(/^(\$ )?riplab /, ""));
      fieldById("typed").select();
    };
  }

  close() {
    byId("typing").hidden = true;
    this.consoles.closeAll();
  }

  get isLarge() {
    return this.view.status.nodes.length > mostForTables;
  }

  /** @param {string} label @param {() => string} line */
  command(label, line, disabled = false) {
    return button(label, () => {
      closeCard();
      this.lab.act(line());
    }, { disabled });
  }

  /** @param {Row} row */
  showRow(row) {
    const { node, prefix: destination } = row;
    const answers = Promise.all([
      this.lab.ask("Why", { node, destination }),
      this.lab.ask("ListRoutes", { nodes: [node], distances: true, destination: this.isLarge ? destination : "" }),
    ]);
    showAnswer(answers, ([why, tables]) => why && showWhy(row, why, tables));
  }

  /** @param {LabLink} link */
  showLink(link) {
    const { a, b } = link;
    const joinsSame = (/** @type {LabLink} */ other) => [other.a.node, other.b.node].every((node) =>
      node === a.node || node === b.node);
    const hasTwin = (this.view.status.links ?? []).filter(joinsSame).length > 1;
    const name = hasTwin ? `${a.node}:${a.interface}` : `${a.node} ${b.node}`;
    const change = (/** @type {string} */ label, /** @type {string} */ verb) =>
      this.command(label, () => `link ${verb} ${name}`);
    const cost = html("input", { type: "number", min: 1, value: a.cost ?? 1, "aria-label": "Cost" });
    const setCost = this.command("Set cost", () => `link set ${name} --cost ${cost.value || 0}`);
    cost.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      setCost.click();
    };
    const isCable = isAddressed(this.view.status);
    const isShut = Boolean(a.shut || b.shut);
    openCard(`Link ${a.node} – ${b.node}`,
      ...[a, b].map((end) => isCable && html("p", {}, html("b", {}, `${end.node} ${portName(end.interface)} `),
        `${end.address ?? "no address"}, ${end.shut ? "shut down" : link.state}`)),
      // Bringing the link up would also switch its ports on, which is for the console to do.
      inRow(link.state !== "down" ? change("Fail", "down") : !(isShut && this.isTask) && change("Bring up", "up"),
        a.cut || b.cut ? change("Mend", "mend") : change("Cut silently", "cut"), isCable ? [] : [cost, setCost]),
      html("p", { class: "hint" }, "Both ends know at once of a failure. A silent cut only loses the packets."),
      inRow([a, b].map((end) => this.lastPacketButton(end))));
  }

  /** @param {LinkEnd} end */
  lastPacketButton(end) {
    const { timeline, limit } = this.view;
    const event = timeline.lastSent(end.node, end.interface, limit ?? timeline.length);
    return event && button(`The last packet from ${end.node}`, () => showPacket(event, false));
  }

  /** @param {LabNode} node */
  pickNode(node) {
    if (!node.configured_by_text) return this.showNode(node);
    closeCard();
    this.consoles.open(node.name);
  }

  /** Lets the visitor choose a ping's two ends. */
  showPing() {
    const { nodes } = this.view.status;
    const names = nodes.filter(({ role }) => role !== "switch").map(({ name }) => name);
    const hosts = nodes.filter(({ role }) => role === "host").map(({ name }) => name);
    const [first, second = first] = hosts.length > 1 ? hosts : names;
    this.pinged ??= [first, second];
    const from = menu(names, this.pinged[0], { id: "ping-from" });
    const to = html("input", { type: "text", id: "ping-to", size: 15, value: this.pinged[1], autocapitalize: "off" });
    const send = (/** @type {Event} */ event) => {
      event.preventDefault();
      this.pinged = [from.value, to.value.trim()];
      closeCard();
      this.lab.act(`ping ${this.pinged.join(" ")} -c 1`);
    };
    openCard("Send a ping", html("form", { onsubmit: send },
      inRow(html("label", {}, "From ", from), html("label", {}, "to a device or an address ", to),
        html("button", { class: "main", "data-action": "Send the ping" }, "Send"))));
    from.focus({ preventScroll: true });
  }

  /**
   * Returns the commands by which a router sends one message.
   * @param {string} name
   */
  messagesOf(name) {
    const { nodes, links = [] } = this.view.status;
    const roles = new Map(nodes.map((node) => [node.name, node.role]));
    const far = links.filter((link) => link.state !== "down").flatMap(({ a, b }) =>
      (a.node === name ? [b.node] : b.node === name ? [a.node] : []));
    const routers = [...new Set(far)].filter((node) => roles.get(node) === "router");
    const lan = far.some((node) => roles.get(node) === "switch") ? [{ to: "all", line: `send ${name}` }] : [];
    return [...routers.map((to) => ({ to, line: `send ${name} ${to}` })), ...lan];
  }

  /** @param {LabNode} node */
  showNode({ name, role, state, address }) {
    const { view, lab } = this;
    const isRunning = state === "running";
    const speaks = role === "router" && isRunning;
    const target = view.destination.replace(/\/\d+$/, "");
    const choose = () => {
      closeCard();
      view.choose(name);
    };
    const single = speaks ? this.messagesOf(name).filter(({ to }) => to !== "all") : [];
    const [switchLabel, switchVerb] = isRunning ? ["Stop", "stop"] : ["Start", "start"];
    const openConsole = () => {
      closeCard();
      this.consoles.open(name);
    };
    const buttons = [
      (role === "router" || role === "host") && button("Console", openConsole),
      address && button("Make destination", choose),
      role !== "switch" && target && name !== ownerOf(target) &&
        this.command(`Probe ${target}`, () => `trace ${name} ${target}`),
      state !== "up" && this.command(switchLabel, () => `node ${switchVerb} ${name}`),
      speaks && this.command("Send", () => `send ${name}`),
      ...single.map(({ to, line }) => this.command(`Send to ${to}`, () => line)),
    ];
    const answers = Promise.all([
      role === "router" && !isAddressed(view.status) ? lab.ask("Set", { nodes: [name] }) : undefined,
      isRunning && this.isLarge ? lab.ask("ListRoutes", { nodes: [name] }) : undefined,
    ]);
    showAnswer(answers, ([settings, tables]) => openCard(`${name}, a ${role}`,
      inRow(buttons),
      tables && tableOf(name, tables.routes ?? [], view.tableOptions()),
      settings && html("h3", {}, `The rules of ${name} alone`),
      settings && drawRules(lab, settings, `set ${name}`)));
  }

  /**
   * Returns the command by which the next router in turn sends to one neighbour.
   * @param {string[]} past are the commands that have led here
   */
  nextMessage(past) {
    const routers = this.view.status.nodes.filter(({ role, state }) => role === "router" && state === "running");
    const all = routers.flatMap(({ name }) => this.messagesOf(name)).map(({ line }) => line);
    const last = past.filter((line) => all.includes(line)).pop() ?? "";
    return all[(all.indexOf(last) + 1) % all.length] ?? "round";
  }

  /**
   * Returns what can be done to the lab. Those that are not named among the labels to show go under More.
   * @param {(line: Line) => unknown} act @param {Action} clock @param {Host} host @param {string[]} shown
   * @returns {Action[]}
   */
  actions(act, clock, host, shown) {
    const message = () => act((past) => this.nextMessage(past));
    const showRules = () => showAnswer(this.lab.ask("Set", {}), (settings) =>
      settings && openCard("The rules of every router", drawRules(this.lab, settings, "set")));
    const isCabled = isAddressed(this.view.status);
    const seconds = isCabled ? 30 : 5;
    const all = [
      { label: "Ping", key: "i", title: "Send a packet there and back", action: () => this.showPing() },
      { label: "Message", key: "m", title: "One router tells one neighbour", action: message },
      { label: "Round", key: "r", title: "Every router tells every neighbour", action: () => act("round") },
      {
        label: `Skip ${seconds} s`, key: "t", title: "Move the routers' clocks on",
        action: () => (isCabled ? this.lab.act(`tick ${seconds}s`) : act(`tick ${seconds}s`)),
      },
      clock,
      ...(isCabled ? [] : [
        { label: "Rules", key: "u", title: "Switch a rule, or the algorithm", action: showRules },
        { label: "Find a loop", key: "h", title: "Search for a failure that makes one", action: () => host.hunt() },
      ]),
    ];
    return all.map((action) => ({ ...action, isExtra: !shown.includes(action.key) }));
  }

  /**
   * Puts a draft's nodes where the map has them.
   * @param {Draft | undefined} draft
   */
  withPlaces(draft) {
    draft?.drawing.nodes.forEach((node, i) => {
      const { x, y } = this.view.map.placeOf(this.view.status.nodes[i]?.name);
      node.at = [x, y];
    });
    return draft;
  }
}

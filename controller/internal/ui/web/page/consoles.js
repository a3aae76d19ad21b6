// The consoles that are open, each with its tab, and the dialog that edits a device's configuration as text.
import { closeDialog, openDialog, reportInDialog } from "./dialog.js";
import { button, byId, focusOn, groupBy, html, inRow, redraw } from "./dom.js";
import { Terminal, typing } from "./terminal.js";

const isTall = matchMedia("(min-height: 900px) and (min-width: 761px)");

export class Consoles {
  /** @param {Commandable} lab @param {(node: string) => unknown} showCard */
  constructor(lab, showCard) {
    this.lab = lab;
    this.showCard = showCard;
    /** @type {Map<string, {terminal: Terminal, pane: HTMLElement}>} in the order in which they were opened */
    this.opened = new Map();
    /** @type {string[]} the same, from the one that was used longest ago */
    this.recent = [];
    /** @type {Map<string, ConsoleScreen[]>} by the node's name in lower case, since a command may spell it otherwise */
    this.screens = new Map();
    this.tabs = html("div", { id: "tabs" });
    byId("consoles").replaceChildren(this.tabs);
    isTall.onchange = () => this.arrange();
    this.arrange();
  }

  /** @param {ConsoleScreen[]} screens are all that the consoles have shown up to now */
  show(screens) {
    this.screens = groupBy(screens, ({ node }) => node.toLowerCase());
    for (const [node, { terminal }] of this.opened) terminal.show(this.screens.get(node.toLowerCase()) ?? []);
  }

  /** @param {string} node */
  open(node) {
    const { terminal } = this.opened.get(node) ?? this.add(node);
    this.recent = [...this.recent.filter((other) => other !== node), node];
    this.arrange();
    terminal.show(this.screens.get(node.toLowerCase()) ?? []);
    terminal.scroll();
    terminal.input.focus();
  }

  /** @param {string} node */
  add(node) {
    const terminal = new Terminal(node, this.lab);
    const leave = (/** @type {KeyboardEvent} */ event) => event.key === "Escape" && focusOn(`node ${node}`);
    const pane = html("div", { class: "pane", onkeydown: leave },
      html("div", { class: "bar" }, html("b", {}, node),
        button("Edit as text", () => this.edit(node)), button("Actions", () => this.showCard(node)),
        button("✕", () => this.close(node), { "aria-label": `Close the console of ${node}` })),
      terminal.element);
    byId("consoles").append(pane);
    this.opened.set(node, { terminal, pane });
    return { terminal, pane };
  }

  /** @param {string} node */
  close(node) {
    this.opened.get(node)?.pane.remove();
    this.opened.delete(node);
    this.recent = this.recent.filter((other) => other !== node);
    this.arrange();
    focusOn(`node ${node}`);
  }

  closeAll() {
    for (const node of [...this.opened.keys()]) this.close(node);
  }

  /** Shows as many as there is room for. The others keep their tabs. */
  arrange() {
    const shown = this.recent.slice(isTall.matches ? -2 : -1);
    for (const [node, { pane }] of this.opened) pane.hidden = !shown.includes(node);
    redraw(this.tabs, [...this.opened.keys()].map((node) =>
      button(node, () => this.open(node), { "aria-pressed": `${shown.includes(node)}`, "data-key": `tab ${node}` })));
    this.tabs.hidden = this.opened.size <= shown.length;
    byId("consoles").hidden = !shown.length;
    for (const { terminal } of this.opened.values()) terminal.scroll();
  }

  /** @param {string} node */
  async edit(node) {
    const read = await this.lab.ask("Console", { node, with_configuration: true });
    if (!read) return;
    const text = html("textarea", { id: "configuration", rows: 18, spellcheck: "false", autofocus: true });
    text.value = read.configuration ?? "";
    const apply = async () => {
      const screen = await this.lab.type(typing(node, ["configure replace", ...text.value.trimEnd().split("\n")]));
      if (screen && !screen.refused) return closeDialog();
      // The first line of the answer repeats the command.
      reportInDialog(screen?.text.replace(/^.*\n/, "") ?? "The configuration could not be applied.");
    };
    openDialog(`The configuration of ${node}`,
      html("label", { for: "configuration" }, "Applying this replaces the whole configuration that is in force."), text,
      inRow(button("Apply", apply, { class: "main" })));
    text.setSelectionRange(0, 0);
    text.scrollTop = 0;
  }
}

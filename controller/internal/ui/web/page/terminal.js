// One device's console: what it has shown, and the line that is being typed.
import { html } from "./dom.js";

/**
 * Quotes a word for a line of a script.
 * @param {string} word
 */
const quote = (word) => `'${word.replaceAll("'", `'"'"'`)}'`;

/**
 * Writes the command that types some lines. Only a line that is typed alone must suit the device's mode.
 * @param {string} node @param {string[]} lines
 */
export const typing = (node, lines) => `console ${node}${lines.length === 1 ? " -i" : ""}` +
  lines.map((line) => ` -c ${quote(line.replaceAll("\t", " "))}`).join("");

/** The screen keeps only the answers to this many lines, as a terminal does. */
const mostShown = 300;

export class Terminal {
  /** @param {string} node @param {Commandable} lab */
  constructor(node, lab) {
    this.node = node;
    this.lab = lab;
    /** @type {ConsoleScreen[]} those that are drawn, one element for each */
    this.screens = [];
    /** @type {string[]} */
    this.past = [];
    this.recalled = 0;
    this.firstPrompt = "";
    this.log = html("div", { role: "log" });
    /** Help is no step of the story, and goes with the next line. */
    this.help = html("pre", { class: "help", role: "status" });
    this.prompt = html("span");
    this.input = html("input", {
      type: "text", "aria-label": `Console of ${node}`, "data-console": node, autocomplete: "off",
      autocapitalize: "off", spellcheck: "false", enterkeyhint: "send",
      onkeydown: (event) => this.onKey(event), oninput: () => this.onInput(), onpaste: (event) => this.onPaste(event),
    });
    const submit = (/** @type {Event} */ event) => {
      event.preventDefault();
      this.enter([this.input.value]);
    };
    this.element = html("div", { class: "terminal", "data-terminal": node, onclick: () => this.onClick() },
      html("p", { class: "greeting" }, "? lists the commands, Tab completes a word, and Esc leaves the console."),
      this.log, this.help, html("form", { onsubmit: submit }, this.prompt, this.input));
  }

  /** @param {ConsoleScreen[]} all are what the device has shown up to now */
  show(all) {
    const screens = all.slice(-mostShown);
    const dropped = screens.length ? this.screens.indexOf(screens[0]) : -1;
    const kept = dropped < 0 ? [] : this.screens.slice(dropped).filter((screen, i) => screen === screens[i]);
    const isSame = kept.length === screens.length && kept.length === this.screens.length;
    [...this.log.children].forEach((child, i) => (i < dropped || i >= dropped + kept.length) && child.remove());
    this.log.append(...screens.slice(kept.length).map(({ text }) => html("pre", {}, text)));
    this.screens = screens;
    this.prompt.textContent = screens[screens.length - 1]?.prompt ?? this.firstPrompt;
    if (!isSame) this.scroll();
    if (!screens.length && !this.firstPrompt) this.askPrompt();
  }

  async askPrompt() {
    this.firstPrompt = " ";
    const first = await this.lab.ask("Console", { node: this.node });
    this.firstPrompt = first?.prompt ?? "";
    if (!this.screens.length) this.prompt.textContent = this.firstPrompt;
  }

  scroll() {
    this.element.scrollTop = this.element.scrollHeight;
  }

  /** A click that has selected some output leaves it selected. */
  onClick() {
    if (getSelection()?.isCollapsed) this.input.focus();
  }

  /** @param {string[]} lines */
  enter(lines) {
    this.past.push(...lines.filter((line) => line.trim()));
    this.recalled = this.past.length;
    this.input.value = this.help.textContent = "";
    this.lab.type(typing(this.node, lines));
  }

  /** A phone's keyboard reports no key, so ? is found in the text. A banner's text has no prompt, and no help. */
  async onInput() {
    const line = this.input.value;
    if (!line.endsWith("?") || !this.prompt.textContent) return;
    this.input.value = line.slice(0, -1);
    this.help.textContent = (await this.lab.ask("Console", { node: this.node, lines: [line] }))?.text ?? "";
    this.scroll();
  }

  async complete() {
    const start = this.input.value;
    const answer = await this.lab.ask("Console", { node: this.node, complete: start });
    if (answer?.completed && this.input.value === start) this.input.value = answer.completed;
  }

  /** @param {ClipboardEvent} event */
  onPaste(event) {
    const text = event.clipboardData?.getData("text") ?? "";
    if (!/[\r\n]/.test(text)) return;
    event.preventDefault();
    const { value, selectionStart, selectionEnd } = this.input;
    const whole = value.slice(0, selectionStart ?? 0) + text + value.slice(selectionEnd ?? 0);
    this.enter(whole.trimEnd().split(/\r\n|\r|\n/));
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const { input } = this;
    const back = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    const hasSelection = input.selectionStart !== input.selectionEnd || !getSelection()?.isCollapsed;
    if (back) {
      this.recalled = Math.min(Math.max(this.recalled + back, 0), this.past.length);
      input.value = this.past[this.recalled] ?? "";
    } else if (event.key === "Tab" && !event.shiftKey && input.value.trim()) {
      this.complete();
    } else if (event.ctrlKey && (event.key === "z" || event.key === "c" && !hasSelection)) {
      input.value = "";
      if (this.prompt.textContent?.includes("(config")) this.lab.type(typing(this.node, ["end"]));
    } else {
      return;
    }
    event.preventDefault();
  }
}

// A script's task: its goals, the hints so far, and the buttons that check, hint and hand in.
import { call } from "./api.js";
import { button, byId, classes, html, inRow, redraw } from "./dom.js";
import { withCode } from "./narration.js";
import { save } from "./share.js";

/**
 * @typedef {object} Work
 * @property {() => Promise<{story: Story, typed: Typed[], earlier: string[]}>} request
 * @property {() => string[]} hints
 * @property {(text: string) => void} addHint
 */

const planColumns = ["Device", "Port", "Address or subnet"];

/** @param {string[][]} plan has a device, a port and an address in each row */
const drawPlan = (plan) => html("table", { class: "plan" },
  html("thead", {}, html("tr", {}, planColumns.map((text) => html("th", { scope: "col" }, text)))),
  html("tbody", {}, plan.map((row) => html("tr", {}, row.map((text) => html("td", {}, text))))));

export class TaskPanel {
  /** @param {string} text @param {Goal[]} goals @param {Work} work */
  constructor(text, goals, work) {
    this.text = text;
    this.goals = goals;
    this.work = work;
    /** @type {Verdict[]} those of the last check */
    this.verdicts = [];
    this.remark = "";
    /** How many lines had been typed at the last check, and how many have been now. */
    this.checkedAt = 0;
    this.count = 0;
    this.isBusy = false;
    this.isClosed = false;
  }

  /** @param {boolean} isShown @param {number} count is how many lines the answer has */
  show(isShown, count) {
    const isSame = byId("task").hidden !== isShown && count === this.count;
    byId("task").hidden = !isShown;
    this.count = count;
    if (count !== this.checkedAt) Object.assign(this, { verdicts: [], remark: "" });
    if (isShown && !isSame) this.draw();
  }

  close() {
    this.isClosed = true;
    byId("task").hidden = true;
  }

  /**
   * Carries out one request at a time, so that a double click costs no second hint.
   * @param {(request: object) => Promise<unknown>} ask
   */
  async carryOut(ask) {
    if (this.isBusy) return;
    this.isBusy = true;
    const request = await this.work.request();
    this.checkedAt = this.count;
    await ask(request);
    this.isBusy = false;
    if (this.isClosed) return;
    if (this.checkedAt !== this.count) Object.assign(this, { verdicts: [], remark: "" });
    this.draw();
    byId("outcome").scrollIntoView({ block: "nearest" });
  }

  check() {
    return this.carryOut(async (request) => {
      this.verdicts = await call("check", request) ?? [];
      const [met, hints] = [this.verdicts.filter(({ ok }) => ok).length, this.work.hints().length];
      const used = `with ${hints} hint${hints === 1 ? "" : "s"}`;
      const all = this.goals.length;
      this.remark = met === all ? `Every goal is met, ${used}. Well done.` : `${met} of ${all} goals met, ${used}.`;
      if (!this.verdicts.length) this.remark = "";
    });
  }

  hint() {
    return this.carryOut(async (request) => {
      const hint = await call("hint", request);
      if (hint?.counts) this.work.addHint(hint.text);
      this.remark = hint && !hint.counts ? hint.text : "";
    });
  }

  draw() {
    const drawGoal = (/** @type {Goal} */ { text }, /** @type {number} */ i) => {
      const ok = this.verdicts[i]?.ok;
      return html("li", { class: classes({ met: ok, unmet: ok === false }) },
        html("b", {}, ok === undefined ? "○" : ok ? "✓" : "✗"), " ", text,
        html("i", {}, " ", this.verdicts[i]?.note));
    };
    redraw(byId("task"), [
      html("h2", {}, this.text),
      html("ul", { id: "goals" }, this.goals.map(drawGoal)),
      inRow(button("Check", () => this.check(), { class: "main" }), button("Hint", () => this.hint()),
        button("Save my answers", async () => save(await call("answers", await this.work.request()))),
        !this.count && html("span", { class: "hint" }, "Click a device to type at it.")),
      html("div", { id: "outcome", role: "status" },
        html("ol", { id: "hints" }, this.work.hints().map((text) => html("li", {}, withCode(text)))),
        html("p", {}, this.remark)),
      ...this.goals.flatMap(({ plan }) => (plan ? [drawPlan(plan)] : [])),
    ]);
  }
}

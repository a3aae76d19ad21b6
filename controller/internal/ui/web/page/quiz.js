// A recorded lecture's questions. The keys came from the routers, so an answer is only compared with them here.
import { byId, classes, html, inRow, menu } from "./dom.js";

const infinities = ["inf", "infinity", "∞", "none", "unreachable"];

/**
 * Spells a number or an infinity as the keys do. Anything else stays as it is, and is wrong.
 * @param {string} text
 */
function spell(text) {
  const word = text.trim().toLowerCase();
  if (infinities.includes(word)) return "inf";
  return /^\d+$/.test(word) ? `${Number(word)}` : word;
}

/** @typedef {{elements: (Node | string)[], read: () => string}} Control `read` gives "" if it is untouched */

/** @param {string} label @param {string} placeholder @returns {Control} */
function numberControl(label, placeholder) {
  const input = html("input", { type: "text", size: 4, "aria-label": label, placeholder, autocapitalize: "off" });
  return { elements: [input], read: () => spell(input.value) };
}

/** @type {Record<string, (label: string, choices: Choice[]) => Control>} by the kind of a question's part */
const controls = {
  number: (label) => numberControl(label, "number"),
  cost: (label) => numberControl(label, "or inf"),
  route(label, choices) {
    const cost = numberControl(`${label} cost`, "or inf");
    const via = menu(["", ...choices.map(({ value }) => value)], "", { "aria-label": `${label} next hop` });
    const needsNoHop = () => cost.read() === "inf" || cost.read() + via.value === "";
    const read = () => (needsNoHop() ? cost.read() : `${cost.read()}/${via.value}`);
    return { elements: ["cost", ...cost.elements, "via", via], read };
  },
  set(_label, choices) {
    const boxes = [...choices, { value: "none" }].map(({ value, text }) => {
      const box = html("input", { type: "checkbox", value });
      return { box, label: html("label", {}, box, text ? `${value}) ${text}` : value) };
    });
    const read = () => boxes.filter(({ box }) => box.checked).map(({ box }) => box.value).join(" ");
    return { elements: boxes.map(({ label }) => label), read };
  },
};

class Question {
  /** @param {number} number @param {QuestionData} data */
  constructor(number, { text, parts, keys }) {
    this.number = number;
    this.keys = keys;
    this.parts = parts.map(({ label, kind, choices }) =>
      ({ label, ...controls[kind](label || "answer", choices ?? []) }));
    const rows = this.parts.map(({ label, elements }) => inRow(html("b", {}, label), elements));
    // It is made once, so that it keeps what was typed while the viewer steps back and forth.
    this.form = html("fieldset", { "data-question": number }, html("legend", {}, `Question ${number}. ${text}`), rows);
  }

  isSkipped() {
    return this.parts.every((part) => part.read() === "");
  }

  /** In a table, a row that is left empty is unreachable. */
  values() {
    return this.parts.map((part) => part.read() || (part.label ? "inf" : ""));
  }

  isRight() {
    return !this.isSkipped() && this.values().every((value, i) => value === this.keys[i].value);
  }

  /** @param {string[]} values */
  write(values) {
    return values.map((value, i) => (this.parts[i].label ? `${this.parts[i].label}=${value}` : value)).join(" ");
  }

  /** Shows the answer, so what was given stands from now on. */
  mark() {
    this.form.disabled = true;
    const [values, skipped, right] = [this.values(), this.isSkipped(), this.isRight()];
    const correct = this.write(this.keys.map((key) => key.value));
    let verdict = `✗ Question ${this.number} is wrong. The answer is ${correct}`;
    if (right) verdict = `✓ Question ${this.number} is right: ${correct}`;
    if (skipped) verdict = `Question ${this.number} was skipped. The answer is ${correct}`;
    const reasons = this.keys.map((key, i) => !skipped && values[i] !== key.value &&
      html("li", {}, html("b", {}, `${this.parts[i].label} ${key.value}, not ${values[i]}: `), key.why));
    return html("div", { "data-mark": this.number },
      html("p", { class: classes({ wrong: !right && !skipped }) }, verdict), html("ul", {}, reasons));
  }
}

export class Quiz {
  /** @param {QuestionData[]} questions */
  constructor(questions) {
    this.hasTask = questions.some(({ task }) => task);
    this.questions = questions.filter(({ task }) => !task).map((question, i) => new Question(i + 1, question));
    byId("quiz").oninput = byId("quiz").onchange = () => this.remember();
  }

  fields() {
    const all = this.questions.flatMap(({ form }) => [...form.querySelectorAll("input, select")]);
    return /** @type {HTMLInputElement[]} */ (all);
  }

  /** The answers stay with the browser's entry for this visit, and are no part of a link. */
  remember() {
    const answers = this.fields().map(({ value, checked }) => ({ value, checked }));
    history.replaceState({ ...history.state, answers }, "");
  }

  /** Takes them back after a reload, or the browser's Back. */
  recall() {
    const answers = history.state?.answers;
    const fields = this.fields();
    if (answers?.length === fields.length) fields.forEach((field, i) => Object.assign(field, answers[i]));
  }

  /**
   * Shows a step's marks and questions, and at the last step the score.
   * @param {Step} step @param {boolean} isLast
   */
  show({ asks: numbers = [], marks = [] }, isLast) {
    const asks = numbers.filter((number) => number <= this.questions.length);
    /** @type {HTMLElement[]} */
    const shown = [
      ...marks.map((number) => this.questions[number - 1].mark()),
      ...asks.map((number) => this.questions[number - 1].form),
    ];
    const isMarked = asks.some((number) => this.questions[number - 1].form.disabled);
    const hint = isMarked ? "This has been marked, so it can no longer be changed."
      : "Next shows what the routers do, and then marks your answer, once. You may leave it empty.";
    if (asks.length) shown.push(html("p", { class: "hint" }, hint));
    if (isLast && this.questions.length && !this.hasTask) shown.push(this.score());
    byId("quiz").replaceChildren(...shown);
    byId("quiz").hidden = !shown.length;
  }

  answers() {
    return this.questions.map((question) => (question.isSkipped() ? "" : question.write(question.values())));
  }

  /** The answers are saved as `riplab run --answers` reads them. */
  score() {
    const right = this.questions.filter((question) => question.isRight()).length;
    const lines = this.answers().map((answer, i) => `${i + 1}: ${answer}\n`);
    const href = `data:text/plain;charset=utf-8,${encodeURIComponent(lines.join(""))}`;
    return html("p", { id: "score" }, `${right} of ${this.questions.length} right. `,
      html("a", { href, download: "answers.txt" }, "Save my answers"));
  }

  close() {
    byId("quiz").hidden = true;
  }
}

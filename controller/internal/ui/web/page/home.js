// The home page. It offers three things: to learn, to solve a graph, and to build and repair a network.
import { button, byId, html, inRow } from "./dom.js";
import { showVectors } from "./vectors.js";

/**
 * @typedef {object} Choose
 * @property {(name: string) => unknown} lecture
 * @property {(seed: string, kind: string) => unknown} exercise
 * @property {(lab: Entry) => unknown} lab
 * @property {() => unknown} landing
 * @property {(text: string) => unknown} graph
 * @property {(isCabled: boolean) => unknown} draw
 */

const exampleGraph = "A B 2\nB C 1\nA C 7\nC D 3";

/** @type {Record<string, string>} the exercises that are worked out by hand */
const paperKinds = {
  "": "one of each of the next four", rounds: "the tables after some rounds", vector: "one neighbour's vector",
  failure: "a link fails", cure: "which rule prevents the loop", vectors: "every neighbour's vector",
};

/** @param {string} kind @param {Entry[]} entries @param {(entry: Entry) => unknown} choose */
function list(kind, entries, choose) {
  const item = (/** @type {Entry} */ entry) =>
    html("li", {}, html("button", { [`data-${kind}`]: entry.name, onclick: () => choose(entry) }, entry.title));
  return html("ul", {}, entries.map(item));
}

/** @param {string} title @param {string} text @param {import("./dom.js").Child[]} content */
const offer = (title, text, ...content) =>
  html("section", { class: "offer" }, html("h2", {}, title), html("p", {}, text), content);

/** @param {string} id @param {string} label */
function numberField(id, label) {
  const field = html("input", { type: "text", inputmode: "numeric", size: 6, value: 1, id });
  return { field, label: html("label", {}, label, " ", field) };
}

/** @param {Catalog} catalog @param {Choose} choose */
function learn({ courses }, choose) {
  const first = courses[0].topics[0].lectures[0];
  const number = numberField("exercise", "No.");
  const kind = html("select", { id: "kind", "aria-label": "Kind" },
    Object.entries(paperKinds).map(([value, text]) => html("option", { value, selected: value === "rounds" }, text)));
  return offer("Learn", "Step through the lectures, and see each message and the reason for each route.",
    inRow(button("Start the first lecture", () => choose.lecture(first.name), { class: "main" }),
      button("Break a running network", choose.landing)),
    html("h3", {}, "Test yourself"),
    inRow(kind, number.label, button("Start exercise", () => choose.exercise(number.field.value, kind.value))));
}

/** @param {Choose} choose */
function solve(choose) {
  const text = html("textarea", { id: "graph", rows: 4, spellcheck: "false", "aria-label": "Your graph" },
    exampleGraph);
  return offer("Solve my graph",
    "Paste its links and costs, or a matrix, and get the textbook's tables for each round.",
    text,
    inRow(button("Solve", () => choose.graph(text.value), { class: "main" }),
      button("Draw it", () => choose.draw(false)), button("I have the neighbours' vectors", showVectors)));
}

/** @param {Choose} choose */
function build(choose) {
  const { field, label } = numberField("task-number", "Exercise no.");
  return offer("Build and repair", "Type Cisco commands at routers and PCs, send pings, and see where they die.",
    inRow(label),
    inRow(button("Repair a network", () => choose.exercise(field.value, "repair"), { class: "main" }),
      button("Configure a network", () => choose.exercise(field.value, "configure"))),
    html("h3", {}, "Or start from nothing"),
    inRow(button("Cable my own", () => choose.draw(true)),
      button("Show me how", () => choose.lecture("first-network"))));
}

/** @param {Catalog} catalog @param {Choose} choose */
export function drawHome(catalog, choose) {
  const topics = catalog.courses.flatMap((course) => course.topics.map((topic) => html("div", {},
    html("h3", {}, topic.name, html("small", {}, course.name)),
    list("lecture", topic.lectures, (lecture) => choose.lecture(lecture.name)))));
  byId("home").replaceChildren(
    html("div", { id: "offers" }, learn(catalog, choose), solve(choose), build(choose)),
    html("h2", {}, "All lectures"), html("div", { class: "shelf" }, topics),
    html("h2", {}, "Networks to play with"), html("div", { class: "shelf" }, list("lab", catalog.labs, choose.lab)));
}

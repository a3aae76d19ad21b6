// The form for the exam question that gives a router its neighbours' vectors, and asks for the router's new table.
import { call } from "./api.js";
import { openDialog, reportInDialog } from "./dialog.js";
import { button, classes, html, inRow } from "./dom.js";

/** @param {string} label @param {string} value @param {number} size */
const field = (label, value, size, placeholder = "") =>
  html("input", { type: "text", "aria-label": label, value, size, placeholder, autocapitalize: "off" });

/** @param {string} router @param {NewTable} table */
function drawAnswer(router, { neighbours, rows, command }) {
  const headings = ["To", ...neighbours.map((name) => `via ${name}`), "Cost", "Next hop"];
  const drawRow = (/** @type {NewTable["rows"][0]} */ { destination, terms, cost, via }) => html("tr", {},
    html("td", {}, destination),
    terms.map((term, i) => html("td", { class: classes({ taken: via.includes(neighbours[i]) }) }, term)),
    html("td", {}, html("b", {}, cost)), html("td", {}, html("b", {}, via.join(" or ") || "–")));
  return [
    html("h3", {}, `The new table of ${router}`),
    html("table", {}, html("thead", {}, html("tr", {}, headings.map((text) => html("th", { scope: "col" }, text)))),
      html("tbody", {}, rows.map(drawRow))),
    html("p", { class: "hint" }, "Each cell is the link's cost plus the neighbour's. In a terminal:"),
    html("pre", {}, command),
  ];
}

export function showVectors() {
  const router = field("Router", "R", 4);
  const destinations = field("Destinations", "", 16, "A B C");
  const lines = html("div", { id: "neighbours" },
    ["Neighbour", "Link cost", "Its vector"].map((text) => html("b", {}, text)));
  /** @type {HTMLInputElement[][]} */
  const neighbours = [];
  const addNeighbour = () => {
    const name = "XYZ"[neighbours.length] ?? "";
    const number = neighbours.length + 1;
    neighbours.push([field(`Neighbour ${number}`, name, 4), field(`Link cost ${number}`, "", 4, "3"),
      field(`Vector ${number}`, "", 20, "A=5 B=2 C=inf")]);
    lines.append(...neighbours[number - 1]);
  };
  for (let count = 0; count < 3; count++) addNeighbour();
  const answer = html("div", { id: "answer", "aria-live": "polite" });
  const solve = async (/** @type {Event} */ event) => {
    event.preventDefault();
    reportInDialog("");
    const given = neighbours.map(([name, cost, vector]) =>
      ({ name: name.value, cost: cost.value, vector: vector.value }));
    const request = { router: router.value, destinations: destinations.value, neighbours: given };
    const table = await call("vectors", request, reportInDialog);
    answer.replaceChildren(...(table ? drawAnswer(request.router, table) : []));
  };
  openDialog("From the neighbours' vectors", html("form", { onsubmit: solve },
    inRow(html("label", {}, "The router ", router)), lines,
    inRow(html("label", {}, "If the vectors are bare lists such as (5, 2, 8), they are for ", destinations)),
    inRow(html("button", { class: "main", "data-action": "Find the table" }, "Find the table"),
      button("Another neighbour", addNeighbour))), answer);
}

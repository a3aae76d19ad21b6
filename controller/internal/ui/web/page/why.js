// The card that says why a router has a row, with the distance table that it chose from.
import { classes, groupBy, html } from "./dom.js";
import { openCard } from "./inspector.js";
import { cell } from "./words.js";

/** @param {Way | undefined} way */
function drawWay(way) {
  if (!way) return html("td");
  const sum = way.known ? `${way.link_cost}+${way.offered ?? "∞"} = ${way.cost ?? "∞"}` : `${way.link_cost}+?`;
  return html("td", { class: classes({ taken: way.chosen }) }, sum, way.chosen && " ✓");
}

/**
 * Returns one destination's ways by their headings. A neighbour has one for each link to it.
 * @param {Way[]} ways
 */
function byColumn(ways) {
  return new Map([...groupBy(ways, (way) => way.neighbor)].flatMap(([neighbor, own]) =>
    own.map((way, i) => [own.length > 1 ? `via ${neighbor}, link ${i + 1}` : `via ${neighbor}`, way])));
}

/** @param {Row} row @param {Tables} tables */
function drawDistances(row, { distances = [], notes = [] }) {
  if (!distances.length) return [];
  const byDestination = [...groupBy(distances, (way) => way.destination)]
    .map(([destination, ways]) => ({ destination, cells: byColumn(ways) }));
  const columns = [...new Set(byDestination.flatMap(({ cells }) => [...cells.keys()]))];
  const rows = byDestination.map(({ destination, cells }) =>
    html("tr", { class: classes({ chosen: destination === row.destination }) },
      html("td", {}, destination), columns.map((column) => drawWay(cells.get(column)))));
  const headings = ["To", ...columns].map((text) => html("th", { scope: "col" }, text));
  return [
    html("h3", {}, `Distance table of ${row.node}: the link, plus the offer`),
    html("table", { id: "distances" }, html("thead", {}, html("tr", {}, headings)), html("tbody", {}, rows)),
    ...notes.map((note) => html("p", { class: "hint" }, note)),
  ];
}

/** @param {Row} row @param {Why | undefined} why @param {Tables} [tables] */
export function showWhy(row, why, tables = {}) {
  const causes = (why?.chain ?? []).map(({ node, before, after, explanation }) =>
    html("li", {}, html("b", {}, `${node} ${cell(before)} → ${cell(after)} `), explanation));
  const refused = (why?.refusals ?? []).map(({ neighbor, explanation }) =>
    html("p", {}, html("b", {}, `Refused from ${neighbor}: `), explanation));
  const notes = why ? why.notes ?? [] : ["There is no record of this row."];
  openCard(`Why ${row.node} has ${row.destination} = ${cell(why ? why.route : row)}`,
    html("ol", {}, causes), ...refused, ...notes.map((note) => html("p", {}, note)), ...drawDistances(row, tables));
}

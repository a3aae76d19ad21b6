// The routers' tables, as on the slides. In a large lab there is one, toward the chosen destination.
import { mostForTables } from "./arrange.js";
import { byId, classes, groupBy, html, pressable, redraw } from "./dom.js";
import { detailOf, viaOf, writeCost } from "./words.js";

/**
 * @typedef {object} Options
 * @property {(row: Row) => Row | null | undefined} before is null for a new row, and undefined for one unchanged
 * @property {string} destination
 * @property {number} age is how many seconds ago the TTLs were read
 * @property {(row: Row) => unknown} onPick
 */

const mostRows = 400;

const hasTTL = (/** @type {Row} */ row) => row.ttl_seconds !== undefined;

/** @param {Row} row @param {string} name @param {Options} options */
function drawRow(row, name, { before, destination, age, onPick }) {
  const was = before(row);
  const marked = (/** @type {(row: Row) => string} */ write) =>
    html("td", { class: classes({ changed: was === null || (was && write(was) !== write(row)) }) }, write(row));
  const ttl = row.ttl_seconds === undefined ? "–" : `${Math.max(Math.ceil(row.ttl_seconds - age), 0)}`;
  const chosen = name === row.destination && name === destination;
  const key = `${row.node} ${row.destination}`;
  const attributes = { class: classes({ chosen }), "data-row": key, ...pressable(`row ${key}`, () => onPick(row)) };
  return html("tr", { ...attributes, tabindex: -1 },
    html("td", {}, name), marked(viaOf), marked(writeCost), html("td", { class: "ttl" }, ttl),
    detailOf(row) && html("td", { class: "detail" }, detailOf(row)));
}

/**
 * Tab stops once in each table, and the up and down keys go through its rows.
 * @param {KeyboardEvent} event
 */
function moveFocus(event) {
  const row = /** @type {HTMLElement} */ (event.target);
  const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
  if (next instanceof HTMLElement) next.focus();
  if (next !== undefined) event.preventDefault();
}

/** @param {string} caption @param {string} heading @param {HTMLElement[]} rows */
function drawTable(caption, heading, rows) {
  if (rows.length) rows[0].tabIndex = 0;
  return html("table", { onkeydown: moveFocus },
    html("thead", {},
      html("tr", {}, html("th", { class: "owner", colspan: 4 }, caption)),
      html("tr", {}, [heading, "Via", "Cost", "TTL"].map((name) =>
        html("th", { scope: "col", class: name === "TTL" && "ttl" }, name)))),
    html("tbody", {}, rows));
}

/** @param {string} node @param {Row[]} rows @param {Options} options */
export const tableOf = (node, rows, options) =>
  drawTable(node, "To", rows.map((row) => drawRow(row, row.destination, options)));

/** Says what the marks and the columns mean, as far as the tables have them. */
function drawKey(/** @type {Row[]} */ rows) {
  const ttl = " TTL is the seconds that a route has left, unless a neighbour repeats it.";
  return html("p", { class: "hint" }, rows.length > 0 && "Click a row to learn why it is there. A star marks a change.",
    rows.some(hasTTL) && ttl,
    rows.some(({ destination, prefix }) => destination === prefix) &&
      " A subnet's cost counts the subnet too, so it is 1 more than in IOS's show ip route.");
}

/** @param {Status} status @param {Row[]} rows @param {Options} options */
export function drawTables({ nodes }, rows, options) {
  byId("tables").classList.toggle("few", rows.length <= 16 && nodes.length <= 8);
  byId("story").classList.toggle("crowded", rows.length > 30);
  byId("tables").classList.toggle("timeless", !rows.some(hasTTL));
  const places = new Map(nodes.map((node, i) => [node.name, i]));
  const placeOf = (/** @type {string} */ name) => places.get(name) ?? nodes.length;
  if (nodes.length > mostForTables || rows.length > mostRows) {
    const toward = rows.filter((row) => row.destination === options.destination);
    toward.sort((a, b) => placeOf(a.node) - placeOf(b.node));
    redraw(byId("tables"), [
      html("p", { class: "hint" }, "Click a router for its own table."),
      drawTable(`Every router, to ${options.destination}`, "Router", toward.map((r) => drawRow(r, r.node, options))),
      drawKey(toward),
    ]);
    return;
  }
  const byNode = groupBy(rows, (row) => row.node);
  const tables = nodes.filter((node) => node.state !== "up").map(({ name }) => {
    const own = (byNode.get(name) ?? []).sort((a, b) => placeOf(a.destination) - placeOf(b.destination));
    return tableOf(name, own, options);
  });
  redraw(byId("tables"), [...tables, drawKey(rows)]);
}

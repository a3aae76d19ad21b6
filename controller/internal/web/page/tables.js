// The routers' tables, as on the slides.
import { byId, classes, groupBy, html, pressable } from "./dom.js";
import { costOf } from "./timeline.js";

/** Above this many rows, only those of the chosen destination are shown. */
const mostRows = 160;

function via(row) {
  if (!row.reachable) return "–";
  if (row.origin === "learned") return [row.via, ...(row.other_vias ?? [])].join("+");
  if (row.origin === "summary" || (row.origin === "redistributed" && !row.via)) return row.origin;
  if (row.destination === row.node) return "self";
  if (row.origin === "static" && !row.via) return row.origin;
  return row.via && row.via !== row.destination ? row.via : "direct";
}

const cost = (row) => (row.reachable ? `${costOf(row)}` : "∞");

/** Writes a row as the lectures do: 2/E is cost 2, via E. */
export const cell = (row) => (!row ? "none" : row.reachable ? `${cost(row)}/${via(row)}` : "∞");

function detail(row) {
  return [
    row.path && `path ${row.path.join(" ")}`, row.state, row.feasible_distance !== undefined && `FD ${row.feasible_distance}`,
    row.feasible_successors && `feasible ${row.feasible_successors.join(" ")}`, row.hops && `${row.hops} hop${row.hops > 1 ? "s" : ""}`, row.tag && `tag ${row.tag}`,
  ].filter(Boolean).join(", ");
}

function drawRow(row, first, { before, destination, age, onPick }) {
  const was = before(row);
  const marked = (text) => html("td", { class: classes({ changed: was === null || (was && text(was) !== text(row)) }) }, text(row));
  const ttl = row.ttl_seconds === undefined ? "–" : `${Math.max(Math.ceil(row.ttl_seconds - age), 0)}`;
  const chosen = first === row.destination && first === destination;
  return html("tr", { class: classes({ chosen }), "data-row": `${row.node} ${row.destination}`, ...pressable(() => onPick(row)) },
    html("td", {}, first), marked(via), marked(cost), html("td", {}, ttl), detail(row) && html("td", { class: "detail" }, detail(row)));
}

function drawTable(owner, heading, rows, wide) {
  return html("table", { class: classes({ wide }) },
    html("thead", {}, html("tr", {}, html("th", { class: "owner", colspan: 4 }, owner)),
      html("tr", {}, [heading, "Via", "Cost", "TTL"].map((name) => html("th", {}, name)))),
    html("tbody", {}, rows));
}

export function drawTables(status, rows, options) {
  const wide = rows.some(detail);
  if (rows.length > mostRows) {
    const toward = rows.filter((row) => row.destination === options.destination).map((row) => drawRow(row, row.node, options));
    byId("tables").replaceChildren(drawTable(`Every router, to ${options.destination}`, "Router", toward, true));
    return;
  }
  const byNode = groupBy(rows, (row) => row.node);
  const order = (row) => status.nodes.findIndex((node) => node.name === row.destination) >>> 0;
  byId("tables").replaceChildren(...status.nodes.filter((node) => node.state !== "up").map((node) => {
    const own = (byNode.get(node.name) ?? []).sort((a, b) => order(a) - order(b));
    return drawTable(node.name, "To", own.map((row) => drawRow(row, row.destination, options)), wide);
  }));
}

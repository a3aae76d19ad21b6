// The textbook's tables, as `riplab solve` prints them: one for each round, with a row for each router.
import { byId, classes, html, pressable, redraw } from "./dom.js";

/** @typedef {import("./timeline.js").Timeline} Timeline */
/** @typedef {{title: string, rows: Map<string, Row>, isRound: boolean}} Stage */

const mostShown = 12;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** @param {Row | undefined} row */
const write = (row) =>
  (!row?.reachable ? "∞" : [row.cost ?? 0, row.via].filter((part) => part !== undefined).join("/"));

/**
 * Returns the tables at the start, and after each command up to an end. Only the last few come with their rows.
 * @param {Timeline} timeline @param {number} end @returns {Stage[]}
 */
function stagesOf(timeline, end) {
  const stages = [{ title: "Round 0: before any message", isRound: false, end }];
  let round = 0;
  timeline.events.slice(0, end).forEach(({ kind, text = "" }, at) => {
    if (kind !== "command") return;
    const played = /^round(?: --count (\d+))?$/.exec(text);
    // Once rounds have been played until the tables were stable, their number is not known here.
    round += played ? Number(played[1] ?? 1) : text.startsWith("round") ? NaN : 0;
    const title = played && round ? `Round ${round}` : text === "round" ? "One more round" : `Then: ${text}`;
    stages[stages.length - 1].end = at;
    stages.push({ title, isRound: text === "round", end });
  });
  return stages.slice(-mostShown - 1).map((stage) =>
    ({ ...stage, rows: new Map(timeline.rows(stage.end).map((row) => [`${row.node} ${row.destination}`, row])) }));
}

/**
 * Tab stops once in the table, and the arrow keys go through its cells.
 * @param {KeyboardEvent} event
 */
function moveFocus(event) {
  const cell = /** @type {HTMLTableCellElement} */ (event.target);
  const row = /** @type {HTMLTableRowElement} */ (cell.parentElement);
  const next = {
    ArrowLeft: cell.previousElementSibling, ArrowRight: cell.nextElementSibling,
    ArrowUp: row.previousElementSibling?.children[cell.cellIndex] ?? null,
    ArrowDown: row.nextElementSibling?.children[cell.cellIndex] ?? null,
  }[event.key];
  if (next instanceof HTMLElement) next.focus();
  if (next !== undefined) event.preventDefault();
}

/**
 * @param {Stage} stage @param {Stage} before @param {string[]} routers @param {string[]} destinations
 * @param {((row: Row) => unknown) | undefined} onPick is only for the tables of now
 */
function drawStage({ title, rows }, before, routers, destinations, onPick) {
  const drawCell = (/** @type {string} */ node, /** @type {string} */ destination) => {
    const key = `${node} ${destination}`;
    const row = rows.get(key);
    const changed = write(row) !== write(before.rows.get(key));
    const pick = () => onPick?.(row ?? { node, destination, prefix: destination, origin: "lost" });
    const isFirst = node === routers[0] && destination === destinations[0];
    const controls = onPick ? { "data-cell": key, ...pressable(`cell ${key}`, pick), tabindex: isFirst ? 0 : -1 } : {};
    return html("td", { class: classes({ changed }), ...controls }, write(row));
  };
  return html("table", { class: "round", onkeydown: moveFocus },
    html("thead", {}, html("tr", {}, html("th", { class: "owner", colspan: destinations.length + 1 }, title)),
      html("tr", {},
        ["From", ...destinations.map((name) => `to ${name}`)].map((text) => html("th", { scope: "col" }, text)))),
    html("tbody", {}, routers.map((node) =>
      html("tr", {}, html("th", { scope: "row" }, node), destinations.map((name) => drawCell(node, name))))));
}

/** @param {Timeline} timeline @param {number} moment @param {(row: Row) => unknown} onPick */
export function drawRounds(timeline, moment, onPick) {
  // While a round's packets still fly, its table is shown whole: half a round is no table of the book's.
  const isUnderWay = timeline.last("command", moment) > timeline.last("snapshot", moment);
  const next = timeline.events.findIndex((event, at) => at >= moment && event.kind === "snapshot");
  const end = isUnderWay && next >= 0 ? next + 1 : moment;
  const { nodes } = timeline.status(end);
  const stages = stagesOf(timeline, end);
  const [before, now] = [stages[Math.max(stages.length - 2, 0)], stages[stages.length - 1]];
  const routers = nodes.filter(({ role }) => role === "router").map(({ name }) => name).sort(byName);
  const named = nodes.filter(({ address }) => address).map(({ name }) => name).sort(byName);
  const destinations = [...new Set([...named, ...[...now.rows.values()].map((row) => row.destination)])];
  const isStable = now.isRound && end === timeline.last("snapshot", end) + 1 &&
    [...now.rows].every(([key, row]) => write(row) === write(before.rows.get(key)));
  // A round that changes nothing needs no table of its own.
  if (isStable) stages.pop();
  const tables = stages.map((stage, i) =>
    drawStage(stage, stages[Math.max(i - 1, 0)], routers, destinations, i === stages.length - 1 ? onPick : undefined));
  byId("tables").classList.remove("few");
  byId("story").classList.remove("crowded");
  const wasLast = byId("tables").dataset.last;
  byId("tables").dataset.last = `${now.title} ${timeline.last("command", end)}`;
  redraw(byId("tables"), [
    html("p", { class: "hint" }, "A cell is cost/next hop. A star marks a change."),
    ...tables.slice(-mostShown),
    ...(isStable ? [html("p", { id: "stable" }, `${now.title} changes no route, so the tables are stable.`)] : []),
  ]);
  // Beside a question, the question matters more. On a phone the whole page would move.
  const story = byId("story");
  if (wasLast === byId("tables").dataset.last || !byId("quiz").hidden) return;
  story.scrollTop += Math.max(byId("tables").getBoundingClientRect().bottom - story.getBoundingClientRect().bottom, 0);
}

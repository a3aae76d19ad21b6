// The card that opens on a click.
import { byId, focusOn, focusedKey, html } from "./dom.js";
import { peerOf, portName, writeVector } from "./words.js";

let turns = 0;
let shownTurn = 0;
/** @type {string | undefined} the key of what had the focus before the card */
let opener;

function moveOn() {
  shownTurn = ++turns;
}

/**
 * Shows a slow answer, unless a card has been opened, closed or pressed since the question.
 * @template Result @param {Result | Promise<Result>} answer @param {(result: Result) => void} show
 */
export async function showAnswer(answer, show) {
  const turn = ++turns;
  const result = await answer;
  if (turn < shownTurn) return;
  show(result);
  shownTurn = turn;
}

export function closeCard() {
  moveOn();
  const hadFocus = byId("inspector").contains(document.activeElement);
  byId("inspector").hidden = true;
  if (hadFocus) focusOn(opener);
}

/** @param {string} title @param {import("./dom.js").Child[]} content */
export function openCard(title, ...content) {
  moveOn();
  const card = byId("inspector");
  if (!card.contains(document.activeElement)) opener = focusedKey();
  const close = html("button", { onclick: closeCard, "aria-label": "Close" }, "✕");
  card.onpointerdown = moveOn;
  card.replaceChildren(html("h2", {}, html("span", { id: "card-title" }, title), close), html("div", {}, content));
  card.hidden = false;
  card.scrollTop = 0;
  card.focus({ preventScroll: true });
}

/** @param {Packet} packet */
function drawEntries({ version, address, interface: port, request, entries = [] }) {
  const protocol = version ? `RIP version ${version}` : "RIPng";
  const heading = html("p", {},
    `A ${request ? "request" : "response"} of ${protocol}, from ${portName(port)} to ${address}.`);
  if (request) return [heading];
  // Version 1 has a field only for the address and the metric.
  const columns = version === 1 ? ["Address", "Metric"] : ["Prefix", "Metric", ...(version ? ["Next hop"] : []), "Tag"];
  /** @param {WireEntry} entry @returns {Record<string, string | number>} */
  const fieldsOf = ({ prefix, metric = 0, next_hop: hop = "0.0.0.0", tag = 0 }) =>
    ({ Address: prefix.split("/")[0], Prefix: prefix, Metric: metric, "Next hop": hop, Tag: tag });
  return [
    heading,
    html("table", { id: "entries" },
      html("thead", {}, html("tr", {}, columns.map((text) => html("th", { scope: "col" }, text)))),
      html("tbody", {},
        entries.map((entry) => html("tr", {}, columns.map((name) => html("td", {}, fieldsOf(entry)[name])))))),
    html("p", { class: "hint" },
      "These are its route entries as they were on the wire. A router's own networks have metric 1."),
  ];
}

/** @param {PacketEvent} event @param {boolean} lost */
export function showPacket({ node, packet }, lost) {
  const [from, to] = packet.sent ? [node, peerOf(packet)] : [packet.peer, node];
  const hasNames = packet.offers?.some(({ destination }) => !/\/\d+$/.test(destination));
  openCard(`${from} → ${to}${lost ? ", lost" : ""}`, (hasNames || !packet.address) &&
    html("p", {}, writeVector(packet)),
    ...(packet.address ? drawEntries(packet) : []));
}

/** Reports whether a card is open that shows routes, which time may change. */
export const showsRoutes = () => !byId("inspector").hidden && Boolean(byId("inspector").querySelector("ol, table"));

/** @param {LabEvent[]} events have come since the card was opened */
export function outdateCard(events) {
  const card = byId("inspector");
  if (!showsRoutes() || card.querySelector(".outdated") || !events.some(({ kind }) => kind === "route")) return;
  card.firstElementChild?.after(html("p", { class: "outdated" }, "Routes have changed since. Click again for now."));
}

// The card that opens on a click.
import { byId, focusOn, focusedKey, html } from "./dom.js";
import { peerOf, writeVector } from "./words.js";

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

/** @param {PacketEvent} event @param {boolean} lost */
export function showPacket({ node, packet }, lost) {
  const [from, to] = packet.sent ? [node, peerOf(packet)] : [packet.peer, node];
  openCard(`${from} → ${to}${lost ? ", lost" : ""}`, html("p", {}, writeVector(packet)));
}

/** @param {Trace} trace */
export function showTrace(trace) {
  const most = 12;
  const names = trace.hops.map((hop) => hop.node);
  const way = names.slice(0, most).join(" → ") + (names.length > most ? " → …" : "");
  openCard("One packet", html("p", {}, way), html("p", {}, trace.explanation));
}

/** Reports whether a card is open that shows routes, which time may change. */
export const showsRoutes = () => !byId("inspector").hidden && Boolean(byId("inspector").querySelector("ol, table"));

/** @param {LabEvent[]} events have come since the card was opened */
export function outdateCard(events) {
  const card = byId("inspector");
  if (!showsRoutes() || card.querySelector(".outdated") || !events.some(({ kind }) => kind === "route")) return;
  card.firstElementChild?.after(html("p", { class: "outdated" }, "Routes have changed since. Click again for now."));
}

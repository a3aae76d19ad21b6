// The card that opens on a click.
import { byId, html } from "./dom.js";
import { cell } from "./tables.js";

let turns = 0;
let shownTurn = 0;
const moveOn = () => { shownTurn = ++turns; };

/** Shows a slow answer, unless a card has been opened, closed or pressed since the question. */
export async function showAnswer(answer, show) {
  const turn = ++turns;
  const result = await answer;
  if (turn < shownTurn) return;
  show(result);
  shownTurn = turn;
}

export function closeCard() {
  moveOn();
  byId("inspector").hidden = true;
}

export function openCard(title, ...content) {
  moveOn();
  byId("inspector").onpointerdown = moveOn;
  const close = html("button", { onclick: closeCard, "aria-label": "Close" }, "✕");
  byId("inspector").replaceChildren(html("h2", {}, title, close), ...content);
  byId("inspector").hidden = false;
}

export function showWhy(row, why) {
  const causes = (why?.chain ?? []).map((d) => html("li", {}, html("b", {}, `${d.node} ${cell(d.before)} → ${cell(d.after)} `), d.explanation));
  const refused = (why?.refusals ?? []).map((d) => html("p", {}, html("b", {}, `Refused from ${d.neighbor}: `), d.explanation));
  const notes = why ? why.notes ?? [] : ["There is no record of this row."];
  openCard(`Why ${row.node} has ${row.destination} = ${cell(why ? why.route : row)}`, html("ol", {}, causes), ...refused, ...notes.map((note) => html("p", {}, note)));
}

export function showPacket({ node, packet }, lost) {
  const offers = (packet.offers ?? []).map((offer) =>
    html("tr", {}, html("td", {}, offer.destination), html("td", {}, offer.unreachable ? "∞" : `${offer.cost ?? 0}`), html("td", {}, offer.operation)));
  const [from, to] = packet.sent ? [node, packet.peer] : [packet.peer, node];
  const empty = html("p", {}, packet.request ? "A request for the whole table." : "No route to a named destination.");
  openCard(`${from} → ${to}${lost ? ", lost" : ""}`, offers.length ? html("table", {}, html("tbody", {}, offers)) : empty);
}

export function showTrace(trace) {
  const names = trace.hops.map((hop) => hop.node);
  openCard("One packet", html("p", {}, names.slice(0, 12).join(" → ") + (names.length > 12 ? " → …" : "")), html("p", {}, trace.explanation));
}

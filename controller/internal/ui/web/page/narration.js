// The text beside the map: a step's narration, its command with what that printed, and what it caused.
import { button, byId, html, redraw, setText } from "./dom.js";
import { showPacket } from "./inspector.js";
import { cell, peerOf, writeVector } from "./words.js";

const mostLines = 60;

/**
 * Sets the commands in a text apart.
 * @param {string} text
 */
export const withCode = (text) => text.split(/`([^`]+)`/).map((part, i) => (i % 2 ? html("code", {}, part) : part));

/**
 * While time runs, the tables must not move under the pointer.
 * @param {boolean} isSteady
 */
export const keepTablesStill = (isSteady) => byId("story").classList.toggle("steady", isSteady);

/** @param {string} narration @param {string} command */
export function tell(narration, command = "") {
  const paragraph = html("p", {}, withCode(narration));
  if (byId("narration").textContent !== paragraph.textContent) {
    byId("narration").replaceChildren(...paragraph.childNodes);
    byId("story").scrollTop = 0;
  }
  setText("command", command);
}

/**
 * Lists the changes among some events, and the messages that were sent if they are few.
 * @param {LabEvent[]} events @param {(decision: Decision) => boolean} isShown
 */
export function listEvents(events, isShown = () => true) {
  const isSending = (/** @type {LabEvent} */ event) => event.kind === "packet" && event.packet.sent;
  const listsMessages = events.filter(isSending).length <= 12;
  const listed = events.filter((event) =>
    (event.kind === "route" ? isShown(event.decision) : listsMessages && isSending(event)));
  const items = listed.slice(-mostLines).map((event) => {
    if (event.kind === "packet") {
      const what = `${event.node} tells ${peerOf(event.packet)}`;
      return html("li", {}, button(what, () => showPacket(event, false)), " ", writeVector(event.packet));
    }
    const { node, destination, before, after, explanation } = /** @type {RouteEvent} */ (event).decision;
    return html("li", {}, html("b", {}, `${node} to ${destination}: ${cell(before)} → ${cell(after)}`), " ",
      explanation);
  });
  if (listed.length > mostLines) items.unshift(html("li", {}, `… ${listed.length - mostLines} more before these`));
  const isSame = items.map((item) => item.textContent).join("") === byId("happened").textContent;
  byId("happened").classList.toggle("short", items.length <= 8);
  if (!isSame) redraw(byId("happened"), items);
}

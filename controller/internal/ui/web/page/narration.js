// The pane under the map: a step's narration, its command with what that printed, and what it caused.
import { byId, html, setText } from "./dom.js";
import { cell, peerOf, writeVector } from "./words.js";

const mostLines = 60;

/** @param {boolean} isSteady */
export const keepHeight = (isSteady) => byId("story").classList.toggle("steady", isSteady);

/** @param {string} narration @param {string} command */
export function tell(narration, command = "") {
  if (byId("command").textContent !== command) byId("story").scrollTop = 0;
  setText("narration", narration);
  setText("command", command);
}

/**
 * Lists the changes among some events, and the messages that were sent if they are few.
 * @param {LabEvent[]} events @param {(decision: Decision) => boolean} isShown
 */
export function listEvents(events, isShown = () => true) {
  const isSending = (/** @type {LabEvent} */ event) => event.kind === "packet" && event.packet.sent;
  const listsMessages = events.filter(isSending).length <= 12;
  const lines = events.flatMap((event) => {
    if (event.kind === "route" && isShown(event.decision)) {
      const { node, destination, before, after, explanation } = event.decision;
      return [[`${node} to ${destination}: ${cell(before)} → ${cell(after)}`, explanation]];
    }
    if (event.kind !== "packet" || !event.packet.sent || !listsMessages) return [];
    return [[`${event.node} tells ${peerOf(event.packet)}`, writeVector(event.packet)]];
  });
  const excess = lines.length - mostLines;
  if (excess > 0) lines.splice(0, excess, ["…", `${excess} more before these`]);
  const items = lines.map(([what, why]) => html("li", {}, html("b", {}, what), " ", why));
  const isSame = items.map((item) => item.textContent).join("") === byId("happened").textContent;
  if (!isSame) byId("happened").replaceChildren(...items);
}

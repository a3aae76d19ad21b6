// Moves advertisements and probes along the links.
import { textWidth } from "./arrange.js";
import { classes, svg } from "./dom.js";
import { along, beside, distance, toEdge } from "./geometry.js";
import { showPacket } from "./inspector.js";
import { writeOffer } from "./words.js";

/** @typedef {import("./map.js").NetworkMap} NetworkMap */

const mostAtOnce = 150;
const lessMotion = matchMedia("(prefers-reduced-motion: reduce)");

/** @param {Point} at */
const translate = ({ x, y }) => ({ transform: `translate(${x}px, ${y}px)` });

/** @param {NetworkMap} map @param {SVGElement} element @param {Keyframe[]} keyframes @param {number} duration */
function travel(map, element, keyframes, duration) {
  map.moving.append(element);
  const motion = element.animate(keyframes, { duration, easing: "ease-in-out" });
  motion.onfinish = () => element.remove();
  // It waits under the pointer, so that it can be clicked.
  element.addEventListener("pointerenter", () => motion.pause());
  element.addEventListener("pointerleave", () => motion.play());
}

/**
 * Returns the whole vector if there is room, and else the entry for the destination.
 * @param {Packet} packet @param {string} destination @param {number} room in lines
 */
function linesOf({ request, opaque, offers = [] }, destination, room) {
  if (opaque) return ["packet"];
  if (request) return ["request"];
  if (!offers.length) return ["no routes"];
  if (offers.length <= room) return offers.map(writeOffer);
  const chosen = offers.find((offer) => offer.destination === destination) ?? offers[0];
  return [`${writeOffer(chosen)} …`];
}

/**
 * @param {string[]} lines @param {number} textSize
 * @param {{poison: boolean, lost: boolean}} state @param {() => void} open
 */
function drawPacket(lines, textSize, state, open) {
  const lineHeight = textSize + 3;
  const width = Math.max(...lines.map((line) => textWidth(line, textSize))) + 14;
  const height = lines.length * lineHeight + 6;
  const element = svg("g", { class: classes({ packet: true, ...state }), onpointerdown: open },
    svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 4 }),
    lines.map((line, i) => svg("text", { y: -height / 2 + (i + 1) * lineHeight - 1, "font-size": textSize }, line)));
  return { element, box: { x: 0, y: 0, width, height } };
}

/** @param {[Point, Point]} way @param {Box} box @param {boolean} lost @returns {Keyframe[]} */
function flight(way, box, lost) {
  // It stays clear of the nodes, as far as the link's length allows.
  const margin = Math.min(toEdge({ ...box, ...way[0] }, way[1]) / (distance(...way) || 1), 0.4);
  // Each keeps to the right, so that two which meet can both be read.
  const aside = Math.min(box.height / 2, 16);
  const place = (/** @type {number} */ part) => translate(beside(along(...way, part), way, aside));
  const stop = place(lessMotion.matches ? margin : lost ? 0.55 : 1 - margin);
  return [place(margin), { ...stop, opacity: 1, offset: 0.85 }, { ...stop, opacity: 0 }];
}

/**
 * Shows the packet of the event at an index of the timeline.
 * @param {import("./view.js").View} view @param {number} at @param {number} duration
 * @param {number} room is how many entries it may show
 */
export function flyPacket({ map, timeline, destination, status, shownNames }, at, duration, room) {
  // By the time of a click, a live timeline has shifted.
  const event = /** @type {PacketEvent} */ (timeline.events[at]);
  const { node, packet } = event;
  const line = map.line(node, packet.interface);
  const far = status.nodes.find((other) => other.name === line?.far);
  // A packet is drawn as it is sent. Only the last stretch from a switch is drawn as it is heard.
  if (!line || !far || (!packet.sent && far.role !== "switch") || map.moving.childElementCount > mostAtOnce) return;
  const inQuestion = packet.offers?.find((offer) => offer.destination === destination);
  if (status.nodes.length > 30 && !inQuestion) return;
  const ends = [line.link.a, line.link.b];
  const mayBeLate = ends.some((end) => end.delay_seconds || end.bits_per_second) ||
    !status.paused && !ends.some((end) => end.loss_percent);
  const canTell = ends.some((end) => end.cut) || !mayBeLate;
  const lost = Boolean(packet.sent) && far.role === "router" && canTell && !timeline.wasHeard(at, far.name);
  const offers = packet.offers?.filter((offer) => !shownNames || shownNames.has(offer.destination));
  const isSilent = offers?.length === 0 && !packet.opaque;
  const lines = isSilent ? [`nothing on ${destination}`] : linesOf({ ...packet, offers }, destination, room);
  if (lost) lines.push("✕ lost");
  // On a map that is drawn small, it stays large enough to read.
  const textSize = Math.min(Math.max(17, 12 / map.viewport.scale()), 28);
  const { element, box } = drawPacket(lines, textSize, { poison: Boolean(inQuestion?.unreachable), lost }, () => {
    element.remove(); // or it would go on covering its link
    showPacket(event, lost);
  });
  travel(map, element, flight(packet.sent ? [line.from, line.to] : [line.to, line.from], box, lost), duration);
}

/**
 * Shows a real packet's way, with the first turns of a loop.
 * @param {NetworkMap} map @param {Trace} trace
 */
export function flyProbe(map, trace) {
  const points = trace.hops.slice(0, 13).map((hop) => translate(map.placeOf(hop.node)));
  if (lessMotion.matches || !points.length) return; // the card lists the hops
  travel(map, svg("circle", { class: "probe", r: 15 }), [...points, points[points.length - 1]], 420 * points.length);
}

// Moves advertisements along the links, beside them, where they cover no node and no label.
import { textWidth } from "./arrange.js";
import { classes, svg } from "./dom.js";
import { along, beside, distance, overlap } from "./geometry.js";
import { showPacket } from "./inspector.js";
import { isAddressed, writeOffer } from "./words.js";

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

/** @param {string[]} lines @param {number} textSize @returns {Size} */
const sizeOfPacket = (lines, textSize) => ({
  width: Math.max(...lines.map((line) => textWidth(line, textSize))) + 14, height: lines.length * (textSize + 3) + 6,
});

/**
 * @param {string[]} lines @param {number} textSize
 * @param {{poison: boolean, lost: boolean}} state @param {() => void} open
 */
function drawPacket(lines, textSize, state, open) {
  const { width, height } = sizeOfPacket(lines, textSize);
  const baseline = (/** @type {number} */ i) => -height / 2 + (i + 1) * (textSize + 3) - 1;
  return svg("g", { class: classes({ packet: true, ...state }), onpointerdown: open },
    svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 4 }),
    lines.map((line, i) => svg("text", { y: baseline(i), "font-size": textSize }, line)));
}

/**
 * Returns the places of the longest stretch beside a link on which a packet is in sight, and covers nothing.
 * Each packet keeps to the right, so that two which meet can both be read.
 * @param {[Point, Point]} way @param {Size} size @param {NetworkMap} map
 */
function freeStretch(way, size, { obstacles, viewport }) {
  const seen = viewport.visible();
  const inner = { ...seen, width: seen.width - 2 * size.width, height: seen.height - 2 * size.height };
  const [parts, margin] = [16, 3];
  const length = distance(...way) || 1;
  const across = (size.width * Math.abs(way[1].y - way[0].y) +
    size.height * Math.abs(way[1].x - way[0].x)) / length / 2;
  /** @type {Point[]} */
  let best = [];
  for (const gap of [4, 16, 28, 44]) {
    /** @type {Point[]} */
    let run = [];
    for (let part = 0; part <= parts; part++) {
      const place = beside(along(...way, part / parts), way, across + gap);
      const box = { ...place, ...size };
      run = !overlap(box, inner) || obstacles.some((other) => overlap(box, other, margin)) ? [] : [...run, place];
      if (run.length > best.length) best = run;
    }
    if (best.length > parts / 3) break;
  }
  return best;
}

/** @type {WeakMap<Element, Box[]>} where each packet is, at a few moments of its flight */
const courses = new WeakMap();

/** @param {Point[]} stretch @param {Size} size */
const courseOf = (stretch, size) =>
  [0, 0.25, 0.5, 0.75, 1].map((part) => ({ ...along(stretch[0], stretch[stretch.length - 1], part), ...size }));

/** @param {NetworkMap} map @param {Box[]} course */
const collides = (map, course) =>
  [...map.moving.children].some((other) => courses.get(other)?.some((box, moment) => overlap(box, course[moment])));

/** @param {Point[]} stretch @param {boolean} lost @returns {Keyframe[]} */
function flight(stretch, lost) {
  const stop = translate(stretch[lessMotion.matches ? 0 : Math.floor((stretch.length - 1) * (lost ? 0.55 : 1))]);
  return [translate(stretch[0]), { ...stop, opacity: 1, offset: 0.85 }, { ...stop, opacity: 0 }];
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
  const write = (/** @type {number} */ count) =>
    (isSilent ? [`nothing on ${destination}`] : linesOf({ ...packet, offers }, destination, count));
  // On a map that is drawn small, it stays large enough to read.
  const textSize = Math.min(Math.max(17, 12 / map.viewport.scale()), 28);
  /** @type {[Point, Point]} */
  const way = packet.sent ? [line.from, line.to] : [line.to, line.from];
  const isSame = (/** @type {Packet} */ sent) => JSON.stringify(sent.offers) === JSON.stringify(packet.offers);
  const asSent = packet.sent ? event : timeline.lastSent(packet.peer, undefined, at, isSame) ?? event;
  // Where a vector has no room, less of it is shown. Prefixes are too long to show at all.
  for (const wording of [...(isAddressed(status) ? [] : [write(room), write(1)]), ["RIP"], ["•"]]) {
    const lines = lost ? [...wording, "✕ lost"] : wording;
    const size = sizeOfPacket(lines, textSize);
    const stretch = freeStretch(way, size, map);
    if (stretch.length < 2 || wording[0] !== "•" && collides(map, courseOf(stretch, size))) continue;
    const element = drawPacket(lines, textSize, { poison: Boolean(inQuestion?.unreachable), lost }, () => {
      element.remove();
      showPacket(asSent, lost);
    });
    courses.set(element, courseOf(stretch, size));
    return travel(map, element, flight(stretch, lost), duration);
  }
}

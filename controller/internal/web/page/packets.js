// Moves advertisements and probes along the links.
import { classes, svg } from "./dom.js";
import { along } from "./map.js";

const mostAtOnce = 150;
const translate = ({ x, y }) => ({ transform: `translate(${x}px, ${y}px)` });

function travel(map, element, keyframes, duration) {
  map.moving.append(element);
  const motion = element.animate(keyframes, { duration, easing: "ease-in-out" });
  motion.onfinish = () => element.remove();
  // It waits under the pointer, so that it can be clicked.
  element.addEventListener("pointerenter", () => motion.pause());
  element.addEventListener("pointerleave", () => motion.play());
}

/** Shows the packet of the event at an index of the timeline. */
export function flyPacket({ map, timeline, destination, status, onPick }, at, duration) {
  const event = timeline.events[at]; // by the time of a click, a live timeline has shifted
  const { node, packet } = event;
  const line = map.line(node, packet.interface);
  const far = status.nodes.find((other) => other.name === line?.far);
  // A packet is drawn as it is sent. Only the last stretch from a switch is drawn as it is heard.
  if (!far || (!packet.sent && far.role !== "switch") || map.moving.childElementCount > mostAtOnce) return;
  if (map.crowded && !packet.offers?.some((offer) => offer.destination === destination)) return;
  // While clocks run, a packet that has not been heard may only be late.
  const ends = [line.link.a, line.link.b];
  const canTell = ends.some((end) => end.cut) || ((status.paused || ends.some((end) => end.loss_percent)) && !ends.some((end) => end.delay_seconds || end.bits_per_second));
  const lost = packet.sent && far.role === "router" && canTell && !timeline.wasHeard(at, far.name);
  const poison = packet.offers?.some((offer) => offer.unreachable && offer.destination === destination);
  const [from, to] = packet.sent ? [line.from, line.to] : [line.to, line.from];
  const open = () => {
    element.remove(); // or it would go on covering its link
    onPick(event, lost);
  };
  const element = svg("g", { class: classes({ packet: true, poison, lost }), onpointerdown: open },
    svg("path", { d: poison ? "M0-17L19 0L0 17L-19 0Z" : "M-14-10h28v20h-28Z" }),
    svg("text", {}, lost ? "✕" : poison ? "∞" : packet.request ? "?" : "≡"));
  const stop = translate(along(from, to, lost ? 0.6 : 0.84));
  travel(map, element, [translate(along(from, to, 0.16)), { ...stop, opacity: 1, offset: 0.8 }, { ...stop, opacity: 0 }], duration);
}

/** Shows a real packet's way, with the first turns of a loop. */
export function flyProbe(map, trace) {
  const points = trace.hops.slice(0, 13).map((hop) => translate(map.places.get(hop.node)));
  travel(map, svg("circle", { class: "probe", r: 15 }), [...points, points[points.length - 1]], 420 * points.length);
}

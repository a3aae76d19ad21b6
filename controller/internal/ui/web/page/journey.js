// Shows a traced packet: it travels over the map, there and back, and a line under the map says how it ended.
import { byId, classes, html, svg } from "./dom.js";

/** @typedef {import("./map.js").NetworkMap} NetworkMap */

/** A loop is shown for its first turns only. */
const mostHops = 12;
const lessMotion = matchMedia("(prefers-reduced-motion: reduce)");

/**
 * Returns the switches between two nodes that a trace has next to each other.
 * @param {NetworkMap} map @param {string} from @param {string} to
 */
function switchesBetween(map, from, to) {
  const ways = [[from]];
  for (const way of ways) {
    const last = way[way.length - 1];
    const next = (map.scene.status.links ?? []).flatMap(({ a, b }) =>
      (a.node === last ? [b.node] : b.node === last ? [a.node] : []));
    if (next.includes(to)) return way.slice(1);
    const isNew = (/** @type {string} */ name) => !ways.some((other) => other.includes(name));
    const switches = next.filter((name) => map.nodeNamed(name)?.role === "switch" && isNew(name));
    ways.push(...switches.map((name) => [...way, name]));
  }
  return [];
}

/** @param {NetworkMap} map @param {Trace} trace */
function placesOf(map, { hops, loop }) {
  const names = hops.slice(0, loop ? mostHops + 1 : undefined).map((hop) => hop.node);
  return names.flatMap((name, i) => [...(i ? switchesBetween(map, names[i - 1], name) : []), name])
    .map((name) => map.placeOf(name));
}

/** @param {NetworkMap} map @param {Trace} trace */
function fly(map, trace) {
  const places = [trace, ...(trace.back ? [trace.back] : [])].flatMap((way) => placesOf(map, way));
  const last = trace.back ?? trace;
  const end = map.placeOf(last.hops[last.hops.length - 1].node);
  const grave = last.result !== "delivered" &&
    svg("text", { class: "grave", x: end.x + 34, y: end.y - 22, "font-size": 40 }, "✕");
  const arrive = () => map.marks.replaceChildren(...(grave ? [grave] : []));
  if (lessMotion.matches) return arrive();
  const probe = svg("circle", { class: "probe", r: 13 });
  const frames = [...places, places[places.length - 1]].map(({ x, y }) => ({ transform: `translate(${x}px, ${y}px)` }));
  map.marks.replaceChildren(probe);
  probe.animate(frames, 380 * places.length).onfinish = () => probe.isConnected && arrive();
}

/** @param {string} label @param {Trace} trace */
function describe(label, { hops, result, explanation, cause }) {
  const names = hops.map((hop) => hop.node);
  const turn = names.findIndex((name, i) => names.indexOf(name) < i);
  const shown = turn < 0 ? mostHops : Math.min(turn + 2, mostHops);
  const way = names.slice(0, shown).join(" → ") + (names.length > shown ? " → …" : "");
  const isLost = result !== "delivered";
  return html("span", { class: classes({ lost: isLost }) },
    html("b", {}, `${isLost ? "✕" : "✓"} ${label}${way}: `), [explanation, cause].filter(Boolean).join("; "), ".");
}

/** @param {NetworkMap} map @param {Trace} trace */
export function showJourney(map, trace) {
  fly(map, trace);
  byId("journey").replaceChildren(describe(trace.back ? "There: " : "", trace),
    ...(trace.back ? [describe("Back: ", trace.back)] : []));
}

/** @param {NetworkMap} map */
export function clearJourney(map) {
  map.marks.replaceChildren();
  byId("journey").replaceChildren();
}

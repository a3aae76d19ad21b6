// The labels of an addressed network: each port's name, address and state, and each link's subnet.
import { textWidth } from "./arrange.js";
import { along, beside, distance, overlap } from "./geometry.js";
import { isAddressed, portName } from "./words.js";

/**
 * @typedef {object} PortLabel
 * @property {LinkEnd} end
 * @property {string[]} lines
 * @property {string} state is up, down or shut
 * @property {Box} box
 */

export const portSize = 16;

/**
 * Parts 10.0.12.1/30 into its subnet, and ".1", which is all that the subnet does not say.
 * @param {string} prefix
 */
function split(prefix) {
  const [address, length] = prefix.split("/");
  if (address.includes(":")) return { subnet: "", host: prefix };
  const octets = address.split(".").map(Number);
  const masked = octets.map((octet, i) => octet & (0xff00 >> Math.min(Math.max(Number(length) - 8 * i, 0), 8)));
  return { subnet: `${masked.join(".")}/${length}`,
    host: `.${octets.slice(Math.min(Number(length) >> 3, 3)).join(".")}` };
}

/**
 * Returns the function that labels a link, or nothing if the network is not addressed.
 * @param {Status} status
 */
export function labelsOfCable(status) {
  if (!isAddressed(status)) return undefined;
  const switches = new Set(status.nodes.filter(({ role }) => role === "switch").map(({ name }) => name));
  /** A switch's subnet is written on one of its links only. */
  const written = new Set();
  return (/** @type {LabLink} */ link) => {
    const ends = [link.a, link.b].filter(({ node }) => !switches.has(node));
    const subnets = [...new Set(ends.flatMap(({ address }) => (address ? split(address).subnet : [])))];
    const ports = ends.map((end) => {
      const state = end.shut ? "shut" : link.state === "down" ? "down" : "up";
      const address = end.address && (subnets.length > 1 ? end.address : split(end.address).host);
      const lines = [portName(end.port ?? end.interface), address ?? "", state === "up" ? "" : state].filter(Boolean);
      const width = Math.max(...lines.map((line) => textWidth(line, portSize))) + 8;
      return { end, lines, state, box: { x: 0, y: 0, width, height: lines.length * (portSize + 1) + 4 } };
    });
    const hub = [link.a.node, link.b.node].find((node) => switches.has(node));
    const isRepeated = hub && written.has(`${hub} ${subnets}`);
    written.add(`${hub} ${subnets}`);
    const subnet = subnets.length === 1 && !isRepeated ? subnets[0] : "";
    return { label: link.state === "cut" ? `✕ cut ${subnet}`.trim() : subnet, ports };
  };
}

/**
 * Puts each port's label on its link or else beside it, as near to its node as there is room.
 * @param {import("./wires.js").Wire[]} wires @param {Box[]} nodes
 */
export function placePorts(wires, nodes) {
  const stride = 6;
  const taken = [...nodes];
  for (const { link, edges, ports } of wires) {
    for (const { end, box } of ports) {
      const [near, far] = end === link.a ? edges : [edges[1], edges[0]];
      const length = distance(near, far) || 1;
      const outs = Array.from({ length: Math.max(Math.floor(length / 2 / stride), 1) }, (_, i) => (i + 1) * stride);
      const places = [0, 20, -20, 40, -40].flatMap((side) =>
        outs.map((out) => beside(along(near, far, out / length), [near, far], side)));
      const isFree = (/** @type {Point} */ place) => !taken.some((other) => overlap({ ...box, ...place }, other, 3));
      Object.assign(box, places.find(isFree) ?? places[outs.length - 1]);
      taken.push(box);
    }
  }
}

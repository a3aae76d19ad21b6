// Writes rows and offers as the lectures do.

/** In a lab of both families, B/v6 is the IPv6 address of node B. */
export const ownerOf = (/** @type {string} */ destination) => destination.replace(/\/v6$/, "");

/** @param {Row} row */
export function viaOf(row) {
  if (!row.reachable) return "–";
  if (row.origin === "learned") return [row.via, ...(row.other_vias ?? [])].join("+");
  if (row.origin === "summary" || (row.origin === "redistributed" && !row.via)) return row.origin;
  if (ownerOf(row.destination) === row.node) return "self";
  if (row.origin === "static" && !row.via) return row.origin;
  return row.via && row.via !== ownerOf(row.destination) ? row.via : "direct";
}

/** @param {Row} row */
export const writeCost = (row) => (!row.reachable ? "∞" : row.cost_unknown ? "?" : `${row.cost ?? 0}`);

/**
 * 2/E is cost 2, via E.
 * @param {Row | undefined} row
 */
export const cell = (row) => (!row ? "none" : row.reachable ? `${writeCost(row)}/${viaOf(row)}` : "∞");

/**
 * What a row has beside its cost.
 * @param {Row} row
 */
export function detailOf(row) {
  return [
    row.path && `path ${row.path.join(" ")}`,
    row.state,
    row.origin === "static" && row.via && row.destination === row.prefix && "static",
    row.feasible_distance !== undefined && `FD ${row.feasible_distance}`,
    row.feasible_successors && `feasible ${row.feasible_successors.join(" ")}`,
    row.hops && `${row.hops} hop${row.hops > 1 ? "s" : ""}`,
    row.tag && `tag ${row.tag}`,
  ].filter(Boolean).join(", ");
}

/** @param {Offer} offer */
export function writeOffer({ destination, cost = 0, unreachable, operation = "update" }) {
  const entry = `${destination}=${unreachable ? "∞" : cost}`;
  return operation === "update" ? entry : `${operation} ${entry}`;
}

/** @param {Packet} packet */
export function writeVector({ request, opaque, offers }) {
  if (request) return "a request";
  if (opaque) return "a packet in the router's own format";
  return offers?.map(writeOffer).join(" ") ?? "no routes; it may be a greeting or a receipt";
}

/**
 * Names whom a packet was sent to, or came from.
 * @param {Packet} packet
 */
export const peerOf = ({ peer }) => (/^224\.|\.255$/.test(peer) ? "the whole LAN" : peer);

/**
 * Reports whether the lab's devices have only the addresses that their own configurations give them.
 * @param {Status} status
 */
export const isAddressed = ({ nodes }) => nodes.some((node) => node.configured_by_text);

/** @param {Status} status */
export const isTextbook = ({ nodes }) => nodes.some((node) => node.profile) &&
  nodes.every(({ profile, algorithm }) => !profile || profile === "textbook" && algorithm === "rip");

/**
 * Writes GigabitEthernet0/1 as Gi0/1, and likewise Gi0_1, which is that port's name in Linux.
 * @param {string} name
 */
export const portName = (name) =>
  name.replace(/^([A-Z][a-z])[A-Za-z]*(\d[\d_/.]*)$/, (_, kind, number) => kind + number.replaceAll("_", "/"));

/**
 * Names what the routers run.
 * @param {Status} status
 */
export function algorithmOf({ nodes }) {
  const names = nodes.flatMap(({ role, algorithm, profile, configured_by_text: isTyped }) => {
    if (role === "frr" || role === "bird") return [`RIP in ${role.toUpperCase()}`];
    if (!algorithm) return [];
    if (algorithm !== "rip") return [algorithm === "dual" ? "DUAL" : "path vector"];
    if (isTyped) return ["RIP, as configured"];
    if (profile === "textbook") return ["the textbook's distance vector"];
    return [profile === "lecture" ? "RIP, with the lectures' rules" : "RIP"];
  });
  return [...new Set(names)].join("; ");
}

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

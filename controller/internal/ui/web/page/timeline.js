// What happened in a lab, in order: the routers' events, and snapshots of the whole. Any moment can be read back.

/** @param {{node: string, prefix: string}} row */
const rowKey = (row) => `${row.node} ${row.prefix}`;
const mostEvents = 20000;
const mostSnapshots = 60;

/** @param {Row | undefined} row */
export const costOf = (row) => (row?.reachable ? row.cost ?? 0 : Infinity);

export class Timeline {
  /** @param {LabEvent[]} events begin with a snapshot */
  constructor(events) {
    this.events = events;
  }

  get length() {
    return this.events.length;
  }

  /**
   * Adds live events, which may be a little older than the last, and returns how many old ones were forgotten.
   * @param {LabEvent[]} events
   */
  add(events) {
    this.events = this.events.concat(events).sort((a, b) => a.unix_seconds - b.unix_seconds);
    const snapshots = this.events.flatMap((event, at) => (event.kind === "snapshot" ? [at] : []));
    const start = snapshots.find((at, i) => this.length - at <= mostEvents && snapshots.length - i <= mostSnapshots);
    return this.events.splice(0, start ?? snapshots[snapshots.length - 1]).length;
  }

  /**
   * Returns the index of the last event of a kind before an end, or -1.
   * @param {string} kind @param {number} end
   */
  last(kind, end) {
    let at = end - 1;
    while (at >= 0 && this.events[at].kind !== kind) at--;
    return at;
  }

  /**
   * Returns the last snapshot before an end, or the first.
   * @param {number} end
   */
  snapshot(end) {
    return /** @type {Snapshot} */ (this.events[Math.max(this.last("snapshot", end), 0)]);
  }

  /** @param {number} start @param {number} end */
  decisions(start, end) {
    return this.events.slice(start, end).flatMap((event) => (event.kind === "route" ? [event.decision] : []));
  }

  /**
   * Returns every table's rows after the first so many events.
   * @param {number} end
   */
  rows(end) {
    const rows = new Map(this.snapshot(end).routes.map((row) => [rowKey(row), row]));
    for (const decision of this.decisions(Math.max(this.last("snapshot", end), 0), end)) {
      if (decision.after) rows.set(rowKey(decision), decision.after);
      else rows.delete(rowKey(decision));
    }
    return [...rows.values()];
  }

  /**
   * Returns the nodes and links. Only a snapshot has them, so after a command it is the next one that is right.
   * @param {number} end
   */
  status(end) {
    if (this.last("command", end) > this.last("snapshot", end)) {
      for (let at = end; at < this.length; at++) {
        if (this.events[at].kind === "snapshot") return this.snapshot(at + 1).status;
      }
    }
    return this.snapshot(end).status;
  }

  /** Returns, for each row that has changed since a start, what it was before. */
  changes(/** @type {number} */ start, /** @type {number} */ end) {
    /** @type {Map<string, Row | null>} */
    const before = new Map();
    for (const decision of this.decisions(start, end)) {
      if (!before.has(rowKey(decision))) before.set(rowKey(decision), decision.before ?? null);
    }
    return (/** @type {Row} */ row) => before.get(rowKey(row));
  }

  /**
   * Returns a saved lecture's latest answer to why.
   * @param {Row} row @param {number} end
   */
  why(row, end) {
    const answers = this.events.slice(0, end).map((event) => event.kind === "whys" && event.whys[rowKey(row)]);
    return answers.filter(Boolean).pop() || undefined;
  }

  /**
   * Returns the last packet that left by a port before an end.
   * @param {string} node @param {string | undefined} port is any if it is undefined @param {number} end
   * @param {(packet: Packet) => boolean} fits
   */
  lastSent(node, port, end, fits = () => true) {
    for (let at = end - 1; at >= 0; at--) {
      const event = this.events[at];
      const isSent = event.kind === "packet" && event.node === node && event.packet.sent;
      if (isSent && (port ?? event.packet.interface) === event.packet.interface && fits(event.packet)) return event;
    }
    return undefined;
  }

  /**
   * Reports whether a packet that was sent was heard by a node.
   * A router may note the hearing before its neighbour notes the sending.
   * @param {number} at @param {string} by
   */
  wasHeard(at, by) {
    const { node, packet } = /** @type {PacketEvent} */ (this.events[at]);
    const vector = JSON.stringify(packet.offers);
    for (const event of this.events.slice(Math.max(at - 200, this.last("command", at) + 1), at + 2000)) {
      if (event.kind === "command") break;
      if (event.kind !== "packet" || event.node !== by || event.packet.sent) continue;
      if (event.packet.peer === node && JSON.stringify(event.packet.offers) === vector) return true;
    }
    return false;
  }
}

// What happened in a lab, in order: the routers' events, and snapshots of the whole. Any moment can be read back.

const rowKey = (row) => `${row.node} ${row.prefix}`;
const mostEvents = 20000;
const mostSnapshots = 60;

export const costOf = (row) => (row?.reachable ? row.cost ?? 0 : Infinity);

export class Timeline {
  constructor(events) {
    this.events = events;
  }

  get length() {
    return this.events.length;
  }

  /** Adds live events, which may be a little older than the last, and returns how many old ones were forgotten. */
  add(events) {
    this.events.push(...events);
    this.events.sort((a, b) => a.unix_seconds - b.unix_seconds);
    const snapshots = this.events.flatMap((event, at) => (event.kind === "snapshot" ? [at] : []));
    const start = snapshots.find((at, i) => this.length - at <= mostEvents && snapshots.length - i <= mostSnapshots);
    return this.events.splice(0, start ?? snapshots[snapshots.length - 1]).length;
  }

  /** Returns the index of the last event of a kind before an end, or -1. */
  last(kind, end) {
    let at = end - 1;
    while (at >= 0 && this.events[at].kind !== kind) at--;
    return at;
  }

  /** Returns every table's rows after the first so many events. */
  rows(end) {
    const start = Math.max(this.last("snapshot", end), 0);
    const rows = new Map(this.events[start].routes.map((row) => [rowKey(row), row]));
    for (const { kind, decision } of this.events.slice(start, end)) {
      if (kind !== "route") continue;
      if (decision.after) rows.set(rowKey(decision), decision.after);
      else rows.delete(rowKey(decision));
    }
    return [...rows.values()];
  }

  /** Returns the nodes and links. Only a snapshot has them, so after a command it is the next one that is right. */
  status(end) {
    const before = Math.max(this.last("snapshot", end), 0);
    const after = this.last("command", end) > before && this.events.slice(end).find((event) => event.kind === "snapshot");
    return (after || this.events[before]).status;
  }

  /** Returns, for each row that has changed since a start, what it was before. */
  changes(start, end) {
    const before = new Map();
    for (const { kind, decision } of this.events.slice(start, end)) {
      if (kind === "route" && !before.has(rowKey(decision))) before.set(rowKey(decision), decision.before ?? null);
    }
    return (row) => before.get(rowKey(row));
  }

  /** Returns a recording's latest answer to why. */
  why(row, end) {
    const answers = this.events.slice(0, end).filter((event) => event.whys?.[rowKey(row)]);
    return answers.pop()?.whys[rowKey(row)];
  }

  /** Reports whether a packet that was sent was heard by a node. A router may note the hearing before its neighbour notes the sending. */
  wasHeard(at, by) {
    const { node, packet } = this.events[at];
    const vector = JSON.stringify(packet.offers);
    for (const event of this.events.slice(Math.max(at - 200, this.last("command", at) + 1), at + 2000)) {
      if (event.kind === "command") break;
      if (event.node === by && event.packet?.peer === node && !event.packet.sent && JSON.stringify(event.packet.offers) === vector) return true;
    }
    return false;
  }
}

// Shows one moment of a timeline, and plays from one moment to another. A live lab and a recording both use it.
import { drawChart } from "./chart.js";
import { byId, html, isPlainPress } from "./dom.js";
import { findFaults } from "./forwarding.js";
import { showPacket, showTrace } from "./inspector.js";
import { NetworkMap } from "./map.js";
import { flyPacket, flyProbe } from "./packets.js";
import { drawTables } from "./tables.js";

export class View {
  constructor() {
    /** What a click does, and how stale TTLs are. Whoever opens a timeline sets these. */
    this.on = { link: (_link) => {}, node: (_node) => {}, row: (_row) => {}, age: () => 0 };
    this.map = new NetworkMap({ link: (link) => this.on.link(link), node: (node) => this.on.node(node) });
    /** The prefixes that tables show; with none, all. */
    this.shown = [];
    this.end = 0;
    /** @type {number | undefined} where a lecture's step ends */
    this.limit = undefined;
    this.timer = 0;
    byId("destination").onchange = (event) => this.choose(event.target.value);
    byId("scrubber").oninput = (event) => this.seek(Number(event.target.value));
    byId("replay").onclick = () => this.replay();
    // A row or a link that is redrawn between the press and the release loses the click.
    this.pressed = false;
    this.releasing = 0;
    for (const id of ["map", "tables"]) byId(id).addEventListener("pointerdown", (event) => this.press(event), { capture: true });
    for (const ending of ["pointerup", "pointercancel"]) addEventListener(ending, () => this.release());
  }

  open(timeline, layout) {
    this.timeline = timeline;
    this.pressed = false; // what was pressed belongs to another lab
    this.map.place(timeline.events[0].status, layout);
    this.seek(timeline.length);
  }

  choose(destination) {
    this.destination = destination;
    this.draw();
  }

  /** Jumps to an end. What was in flight belongs to another moment. */
  seek(end) {
    this.map.moving.replaceChildren();
    this.moveTo(end);
  }

  moveTo(end) {
    clearTimeout(this.timer);
    this.timer = 0;
    this.end = Math.min(Math.max(end, 1), this.timeline.length);
    this.draw();
  }

  /** Goes to an end an event at a time, and lets each wave of packets arrive before what it causes. */
  play(from, end, flightTime) {
    this.seek(from);
    const pace = Math.min(1, 60 / Math.max(end - from, 1));
    const next = () => {
      let flying = false;
      while (this.end < Math.min(end, this.timeline.length) && !(flying && this.timeline.events[this.end].kind === "route")) {
        flying = this.animate(this.end++, flightTime * pace) || flying;
      }
      this.draw();
      this.timer = this.end < Math.min(end, this.timeline.length) ? setTimeout(next, 0.8 * flightTime * pace) : 0;
    };
    next();
  }

  replay() {
    const end = this.limit ?? this.timeline.length;
    const change = this.timeline.last("route", end);
    this.play(this.timeline.last("command", change < 0 ? end : change), end, 1300);
  }

  /** Reports whether the event at an index is something that moves. */
  animate(at, flightTime) {
    const event = this.timeline.events[at];
    if (event.kind === "trace") {
      flyProbe(this.map, event.trace);
      showTrace(event.trace);
    } else if (event.kind === "packet") {
      const { map, timeline, destination, status } = this;
      flyPacket({ map, timeline, destination, status, onPick: showPacket }, at, flightTime);
    }
    return event.kind === "packet";
  }

  press(event) {
    clearTimeout(this.releasing); // a busy browser runs timers after the next input
    const wasPressed = this.pressed;
    this.pressed = isPlainPress(event);
    if (wasPressed) this.draw();
  }

  /** Draws again once the click has been delivered. */
  release() {
    if (!this.pressed) return;
    clearTimeout(this.releasing);
    this.releasing = setTimeout(() => {
      this.pressed = false;
      this.draw();
    });
  }

  draw() {
    if (this.pressed) return;
    const { timeline, end } = this;
    const rows = timeline.rows(end).filter((row) => !this.shown.length || this.shown.includes(row.prefix));
    this.status = timeline.status(end);
    this.drawDestinations(rows);
    const { status, destination } = this;
    const toward = rows.filter((row) => row.destination === destination);
    const faults = findFaults(toward, status);
    this.map.draw({ status, rows: toward, destination, faults });
    const before = timeline.changes(Math.max(timeline.last("command", end), 0), end);
    drawTables(status, rows, { before, destination, age: this.on.age(), onPick: (row) => this.on.row(row) });
    drawChart(timeline, end, destination);
    const list = (names) => [...names].slice(0, 8).join(", ") + (names.size > 8 ? ", …" : "");
    byId("verdict").textContent = [faults.loop.size && `↻ Loop: ${list(faults.loop)}`, faults.holes.size && `⊘ Black hole: ${list(faults.holes)}`].filter(Boolean).join("   ");
    this.drawMoment();
  }

  drawDestinations(rows) {
    const isShown = (node) => node.address && (!this.shown.length || this.shown.includes(`${node.address}/32`));
    const names = [...new Set([...this.status.nodes.filter(isShown).map((node) => node.name), ...rows.map((row) => row.destination)])].slice(0, 1000);
    if (!names.includes(this.destination)) this.destination = names[0] ?? "";
    const menu = byId("destination");
    // A menu that is rebuilt closes under the user's hand.
    if (names.join() !== [...menu.options].map((option) => option.value).join()) menu.replaceChildren(...names.map((name) => html("option", {}, name)));
    menu.value = this.destination;
  }

  drawMoment() {
    const { events } = this.timeline;
    Object.assign(byId("scrubber"), { max: this.limit ?? events.length, value: this.end });
    let at = this.end - 1;
    while (at > 0 && !events[at].text) at--;
    const since = (events[at].unix_seconds - events[Math.max(this.timeline.last("command", at + 1), 0)].unix_seconds) * 1000;
    const when = since < 1000 ? `+${since.toFixed(1)} ms` : `+${(since / 1000).toFixed(1)} s`;
    byId("moment").textContent = events[at].text ? `${when}  ${events[at].node ?? ""} ${events[at].text}` : "";
  }
}

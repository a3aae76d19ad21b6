// Shows one moment of a timeline, and plays from one moment to another. A live lab and a story both use it.
import { mostForTables } from "./arrange.js";
import { drawChart } from "./chart.js";
import { byId, fieldById, html, isPlainPress, setText } from "./dom.js";
import { findFaults } from "./forwarding.js";
import { clearJourney, showJourney } from "./journey.js";
import { NetworkMap } from "./map.js";
import { flyPacket } from "./packets.js";
import { drawRounds } from "./rounds.js";
import { drawTables } from "./tables.js";
import { Timeline } from "./timeline.js";
import { algorithmOf, isAddressed, isTextbook } from "./words.js";

/** @param {Set<string>} names */
const list = (names) => [...names].slice(0, 8).join(", ") + (names.size > 8 ? ", …" : "");

export class View {
  constructor() {
    this.map = new NetworkMap();
    this.timeline = new Timeline([]);
    /** Whoever opens a timeline sets what a click on a row does, how stale TTLs are, and who hears of a choice. */
    this.on = { row: (/** @type {Row} */ _row) => {}, age: () => 0, chosen() {} };
    /** @type {string[]} the prefixes that tables show; with none, all */
    this.shown = [];
    /** @type {Set<string> | undefined} the same, by name */
    this.shownNames = undefined;
    /** @type {Status} */
    this.status = { nodes: [] };
    this.destination = "";
    this.end = 0;
    /** @type {number | undefined} where a step ends */
    this.limit = undefined;
    /** @type {number | undefined} from where changes are marked, if not from the last command */
    this.since = undefined;
    this.timer = 0;
    // A row or a link that is redrawn between the press and the release loses the click.
    this.pressed = false;
    this.releasing = 0;
    for (const id of ["map", "tables"]) {
      byId(id).addEventListener("pointerdown", (event) => this.press(event), { capture: true });
    }
    for (const ending of ["pointerup", "pointercancel"]) addEventListener(ending, () => this.release());
    byId("destination").onchange = () => this.choose(fieldById("destination").value);
    byId("scrubber").oninput = () => this.seek(fieldById("scrubber").valueAsNumber);
    byId("replay").onclick = () => this.replay();
  }

  /** Lets go of the timeline, and of what was pressed in it. */
  stop() {
    clearTimeout(this.timer);
    Object.assign(this, { timer: 0, pressed: false, timeline: new Timeline([]), since: undefined, limit: undefined });
    this.map.clear();
    this.clearFlights();
  }

  /** Takes away the packets in flight, which belong to another moment. */
  clearFlights() {
    this.map.moving.replaceChildren();
    clearJourney(this.map);
  }

  /** @param {string} destination */
  choose(destination) {
    this.destination = destination;
    this.draw();
    this.on.chosen();
  }

  /** @param {number} end */
  seek(end) {
    this.clearFlights();
    this.moveTo(end);
  }

  /** @param {number} end */
  moveTo(end) {
    clearTimeout(this.timer);
    this.timer = 0;
    this.end = Math.min(Math.max(end, 1), this.timeline.length);
    this.draw();
  }

  /**
   * Goes to an end an event at a time, and lets each wave of packets arrive before what it causes.
   * @param {number} from @param {number} to @param {number} flightTime
   */
  play(from, to, flightTime) {
    clearTimeout(this.timer);
    this.end = Math.max(from, 1);
    const time = flightTime * Math.min(1, 60 / Math.max(to - from, 1));
    const next = () => {
      const { events } = this.timeline;
      const end = Math.min(to, events.length);
      const wave = [];
      let isFlying = false;
      while (this.end < end && !(isFlying && events[this.end].kind === "route")) {
        // Only a sending is sure to be drawn, and on real routers its hearing may be noted first.
        const event = events[this.end];
        isFlying ||= event.kind === "packet" && Boolean(event.packet.sent);
        wave.push(this.end++);
      }
      this.draw();
      // The last wave keeps nothing waiting, and so need not hurry.
      this.animate(wave, this.end < end ? time : flightTime);
      this.timer = this.end < end ? setTimeout(next, 0.85 * time) : 0;
    };
    next();
  }

  replay() {
    const end = this.limit ?? this.timeline.length;
    const change = this.timeline.last("route", end);
    this.clearFlights();
    this.play(this.timeline.last("command", change < 0 ? end : change), end, 1600);
  }

  /**
   * Shows whatever moves among the events at some indexes.
   * @param {number[]} indexes @param {number} flightTime
   */
  animate(indexes, flightTime) {
    const { events } = this.timeline;
    const sent = indexes.map((at) => events[at]).filter((event) => event.kind === "packet" && event.packet.sent);
    const room = sent.length <= 4 ? 6 : 1;
    for (const at of indexes) {
      const event = events[at];
      if (event.kind === "packet") flyPacket(this, at, flightTime, room);
      if (event.kind === "trace") showJourney(this.map, event.trace);
    }
  }

  /** @param {PointerEvent} event */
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

  /** @returns {import("./tables.js").Options} */
  tableOptions() {
    const before = this.timeline.changes(this.since ?? Math.max(this.timeline.last("command", this.end), 0), this.end);
    return { before, destination: this.destination, age: this.on.age(), onPick: (row) => this.on.row(row) };
  }

  /** Whether the tables are shown as the textbook's, for each round. A lab whose time runs has no rounds. */
  get showsRounds() {
    const { status } = this;
    return isTextbook(status) && Boolean(status.paused) && !this.shown.length && status.nodes.length <= mostForTables;
  }

  draw() {
    const { timeline, end, shown } = this;
    if (this.pressed || !timeline.length) return;
    const rows = timeline.rows(end).filter((row) => !shown.length || shown.includes(row.prefix));
    const status = timeline.status(end);
    this.status = status;
    this.drawDestinations(rows);
    const { destination } = this;
    const toward = rows.filter((row) => row.destination === destination);
    const { loop, holes } = findFaults(toward, status);
    this.map.draw({ status, rows: toward, destination, loop, holes });
    if (this.showsRounds) drawRounds(timeline, end, (row) => this.on.row(row));
    else drawTables(status, rows, this.tableOptions());
    byId("lab").classList.toggle("addressed", isAddressed(status));
    if (!isAddressed(status)) drawChart(timeline, end, destination);
    setText("algorithm", algorithmOf(status));
    const faults = [loop.size && `↻ Loop: ${list(loop)}`, holes.size && `⊘ Black hole: ${list(holes)}`];
    setText("verdict", faults.filter(Boolean).join("   "));
    this.drawMoment();
  }

  /** @param {Row[]} rows */
  drawDestinations(rows) {
    const nodes = this.status.nodes.filter(({ address }) =>
      address && (!this.shown.length || this.shown.some((prefix) => prefix.startsWith(`${address}/`))));
    const names = [...new Set([...nodes.map((node) => node.name), ...rows.map((row) => row.destination)])];
    names.splice(1000);
    // An addressed map has enough on it, until the visitor asks for a subnet's arrows.
    if (isAddressed(this.status)) names.sort(new Intl.Collator("en", { numeric: true }).compare).unshift("");
    this.shownNames = this.shown.length ? new Set([...names, ...this.shown]) : undefined;
    if (!names.includes(this.destination)) this.destination = names[0] ?? "";
    const menu = fieldById("destination");
    // A menu that is rebuilt closes under the user's hand.
    const isSame = names.join() === [...menu.children].map((option) => option.getAttribute("value")).join();
    if (!isSame) menu.replaceChildren(...names.map((name) => html("option", { value: name }, name || "(choose)")));
    if (menu.value !== this.destination) menu.value = this.destination;
  }

  drawMoment() {
    const { events } = this.timeline;
    Object.assign(byId("scrubber"), { max: this.limit ?? events.length, value: this.end });
    let at = this.end - 1;
    while (at > 0 && !events[at].text) at--;
    const { node = "", text } = events[at];
    setText("moment", text ? `${node} ${text}` : "");
    byId("scrubber").setAttribute("aria-valuetext", text ? `${node} ${text}` : "the start");
  }
}

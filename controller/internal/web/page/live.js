// Follows a running lab, and commands it.
import { post } from "./api.js";
import { showLink, showNode } from "./controls.js";
import { notify } from "./dom.js";
import { closeCard, showAnswer, showTrace, showWhy } from "./inspector.js";
import { flyProbe } from "./packets.js";
import { Timeline } from "./timeline.js";
import { setActions, setHeading } from "./toolbar.js";

/** Events are drawn in batches, which also lets a packet's arrival be known before its flight is. */
const batchTime = 150;

export class LiveLab {
  /** @param {(isUp: boolean) => void} onPresence is told when a lab is found, and when there is none at the start */
  constructor(view, onPresence) {
    this.view = view;
    this.pending = [];
    this.drawnAt = 0;
    this.stale = false;
    this.source = new EventSource("api/events");
    this.source.onmessage = (message) => this.receive(JSON.parse(message.data), onPresence);
    this.source.onerror = () => !this.gone && notify("riplab ui does not answer. Trying again…");
    this.timer = setInterval(() => this.flush(), batchTime);
    const call = (method, request) => this.call(method, request);
    const command = (method, request) => this.command(method, request);
    view.shown = [];
    view.limit = undefined;
    view.on = {
      link: (link) => showLink(link, command),
      node: (node) => showNode(node, { view, call, command, probe: (from) => this.probe(from) }),
      row: (row) => showAnswer(call("Why", { node: row.node, destination: row.prefix }), (why) => showWhy(row, why)),
      age: () => (this.isPresent() && !view.status.paused ? (performance.now() - this.snappedAt) / 1000 : 0),
    };
  }

  close() {
    this.source.close();
    clearInterval(this.timer);
    this.timeline = undefined;
  }

  /** Never answers once the page shows something else. */
  call(method, request) {
    const asked = this.timeline;
    return new Promise((answer) => post(`lab/${method}`, request).then((result) => this.timeline === asked && answer(result)));
  }

  isPresent() {
    return this.view.end >= this.view.timeline.length;
  }

  receive(event, onPresence) {
    this.gone = event.kind === "gone";
    if (this.gone && this.timeline) notify("The lab has gone away. Waiting for it to come back…");
    else if (this.gone) onPresence(false);
    else if (event.kind !== "lab") this.pending.push(event);
    else {
      notify("");
      onPresence(true);
      closeCard();
      [this.pending, this.refreshing] = [[], false];
      this.snappedAt = performance.now();
      this.timeline = new Timeline([event.snapshot]);
      this.view.open(this.timeline, event.layout);
      this.drawHeader(event.snapshot.status);
    }
  }

  flush() {
    if (!this.timeline || this.gone) return;
    const { view, timeline } = this;
    const events = this.pending.splice(0);
    const following = this.isPresent() && !view.timer;
    if (events.length) view.end = Math.max(view.end - timeline.add(events), 1);
    if (following && (events.length || (!view.status.paused && performance.now() - this.drawnAt > 1000))) {
      view.moveTo(timeline.length);
      this.drawnAt = performance.now();
      const fresh = new Set(events);
      timeline.events.forEach((event, at) => fresh.has(event) && view.animate(at, 900));
    }
    // Events do not say everything: a link's cost, a TTL, a router that has died.
    this.stale ||= events.some((event) => event.kind !== "snapshot");
    const soon = events.some((event) => !["packet", "snapshot"].includes(event.kind));
    const interval = view.status.nodes.length > 30 ? 15000 : 3000;
    if (soon || (this.stale && performance.now() - this.snappedAt > interval)) this.refresh();
  }

  async refresh() {
    this.again = this.refreshing;
    if (this.refreshing) return;
    [this.refreshing, this.stale] = [true, false];
    const snapshot = await this.call("Snapshot");
    this.refreshing = false;
    if (!snapshot) return;
    this.snappedAt = performance.now();
    this.pending.push(snapshot);
    this.drawHeader(snapshot.status);
    if (this.again) this.refresh();
  }

  async command(method, request) {
    notify("");
    this.view.seek(this.timeline.length);
    const result = await this.call(method, request);
    if (result?.outcome?.notes.length) notify(result.outcome.notes.join("; "));
    this.refresh();
    return result;
  }

  probe(from) {
    showAnswer(this.call("Trace", { from, to: this.view.destination.replace(/\/\d+$/, "") }), (trace) => {
      if (!trace) return;
      flyProbe(this.view.map, trace);
      showTrace(trace);
    });
  }

  drawHeader({ name, runtime, paused, ticked_seconds: ticked }) {
    const state = paused ? `paused at t=${ticked}` : "running";
    setHeading(name, runtime === "sim" ? `simulated, ${state}` : state);
    setActions([
      { label: paused ? "Resume" : "Pause", key: "p", action: () => this.command(paused ? "Resume" : "Pause") },
      { label: "Round", key: "r", disabled: !paused, action: () => this.command("Round") },
      { label: "Tick 5s", key: "t", disabled: !paused, action: () => this.command("Tick", { seconds: 5 }) },
      { label: "Now", key: "n", action: () => this.view.seek(this.timeline.length) },
    ]);
  }
}

// Follows the lab that is running beside `riplab ui`, and commands it.
import { call } from "./api.js";
import { arrange } from "./arrange.js";
import { Controls } from "./controls.js";
import { notify } from "./dom.js";
import { closeCard, outdateCard } from "./inspector.js";
import { showJourney } from "./journey.js";
import { keepTablesStill, listEvents, tell } from "./narration.js";
import { Timeline } from "./timeline.js";
import { setActions, setHeading } from "./toolbar.js";

/** Events are drawn in batches, which also lets a packet's arrival be known before its flight is. */
const batchTime = 150;
const mostScreens = 2000;
const invitation = "Click a device to type at it, a link to break it, or a row of a table to learn why it is there.";

/** @implements {Source} @implements {Commandable} */
export class LiveLab {
  /**
   * @param {import("./view.js").View} view @param {Host} host
   * @param {(isUp: boolean) => void} onPresence is told when a lab is found, and when there is none at the start
   */
  constructor(view, host, onPresence) {
    this.view = view;
    this.host = host;
    this.rules = host.rules;
    this.onPresence = onPresence;
    /** @type {Timeline | undefined} */
    this.timeline = undefined;
    /** @type {LabEvent[]} */
    this.pending = [];
    /** @type {string[]} the commands given from this page */
    this.past = [];
    /** @type {ConsoleScreen[]} what the consoles have shown on this page */
    this.screens = [];
    /** @type {Promise<unknown>} */
    this.typing = Promise.resolve();
    this.polledAt = 0;
    this.isGone = false;
    this.drawnAt = 0;
    this.snappedAt = 0;
    /** Whether events have come since the last snapshot, whether one is on its way, and whether another must follow. */
    this.isStale = false;
    this.isRefreshing = false;
    this.mustRefresh = false;
    this.source = new EventSource("api/events");
    this.source.onmessage = (message) => this.receive(JSON.parse(message.data));
    this.source.onerror = () => this.isGone || notify("riplab ui does not answer. Trying again…");
    this.timer = setInterval(() => this.flush(), batchTime);
    const age = () => (this.isPresent() && !view.status.paused ? (performance.now() - this.snappedAt) / 1000 : 0);
    view.shown = [];
    view.on = { row() {}, age, chosen() {} };
    this.controls = new Controls(view, this);
  }

  close() {
    this.source.close();
    this.controls.close();
    keepTablesStill(false);
    clearInterval(this.timer);
    this.timeline = undefined;
  }

  /**
   * Never answers once the page shows something else.
   * @template {keyof Calls} Method @param {Method} method @param {object} [request]
   * @returns {Promise<Calls[Method] | undefined>}
   */
  call(method, request) {
    const asked = this.timeline;
    return new Promise((answer) => call(method, request).then((result) => this.timeline === asked && answer(result)));
  }

  /** @template {keyof Questions} Method @param {Method} method @param {object} request */
  ask(method, request) {
    const name = /** @type {"lab/Why"} */ (`lab/${method}`);
    return /** @type {Promise<Questions[Method] | undefined>} */ (this.call(name, request));
  }

  async draft() {
    return this.controls.withPlaces(await this.call("lab/Draw"));
  }

  isPresent() {
    return this.view.end >= this.view.timeline.length;
  }

  /** @param {LiveEvent} event */
  receive(event) {
    const wasGone = this.isGone;
    this.isGone = event.kind === "gone";
    if (event.kind === "lab") this.open(event.snapshot, event.layout);
    else if (event.kind !== "gone") this.pending.push(event);
    else if (this.timeline) notify("The lab has gone away. Waiting for it to come back…");
    else if (!wasGone) this.onPresence(false);
  }

  /** @param {Snapshot} snapshot @param {Pair[]} layout */
  open(snapshot, layout) {
    const { view } = this;
    if (this.timeline) notify("");
    this.onPresence(true);
    closeCard();
    Object.assign(this, { pending: [], isRefreshing: false, snappedAt: performance.now() });
    this.timeline = new Timeline([snapshot]);
    view.stop();
    view.timeline = this.timeline;
    view.map.place(snapshot.status, arrange(snapshot.status, layout));
    view.seek(1);
    Object.assign(this, { screens: [], typing: Promise.resolve() });
    this.controls.consoles.closeAll();
    keepTablesStill(true);
    tell(invitation);
    listEvents([]);
    this.drawControls(snapshot.status);
  }

  flush() {
    const { view, timeline } = this;
    if (!timeline || this.isGone) return;
    const events = this.pending.splice(0);
    outdateCard(events);
    const isFollowing = this.isPresent() && !view.timer;
    if (events.length) view.end = Math.max(view.end - timeline.add(events), 1);
    if (isFollowing && (events.length || (!view.status.paused && performance.now() - this.drawnAt > 1000))) {
      view.moveTo(timeline.length);
      this.drawnAt = performance.now();
      const fresh = new Set(events);
      view.animate(timeline.events.flatMap((event, at) => (fresh.has(event) ? [at] : [])), 1200);
      listEvents(timeline.events.slice(Math.max(timeline.last("command", timeline.length), 0)));
    }
    // Events do not say everything: a link's cost, a TTL, a router that has died.
    this.isStale ||= events.some((event) => event.kind !== "snapshot");
    const isUrgent = events.some((event) => !["packet", "snapshot"].includes(event.kind));
    const interval = view.status.nodes.length > 30 ? 15000 : 3000;
    if (events.length && performance.now() - this.polledAt > 500) this.readDebugging();
    if (isUrgent || (this.isStale && performance.now() - this.snappedAt > interval)) this.refresh();
  }

  async refresh() {
    this.mustRefresh = this.isRefreshing;
    if (this.isRefreshing) return;
    this.isRefreshing = true;
    this.isStale = false;
    const snapshot = await this.call("lab/Snapshot");
    this.isRefreshing = false;
    if (!snapshot) return;
    this.snappedAt = performance.now();
    this.pending.push(snapshot);
    this.drawControls(snapshot.status);
    if (this.mustRefresh) this.refresh();
  }

  /** @param {Line} given */
  async act(given) {
    const line = typeof given === "string" ? given : given(this.past);
    this.past.push(line);
    notify("");
    this.view.seek(this.view.timeline.length);
    const needsPause = /^(send|round|tick|inject)\b/.test(line) && !this.view.status.paused;
    if (needsPause) await this.call("lab/Do", { line: "pause" });
    const done = await this.call("lab/Do", { line });
    if (done?.screens) this.addScreens(done.screens);
    else if (done) tell(invitation, `$ riplab ${line}\n${done.trace ? "" : done.output}`.trimEnd());
    if (done?.trace) showJourney(this.view.map, done.trace);
    this.refresh();
    return done?.screens?.[0];
  }

  /**
   * Lines that are typed quickly must arrive in their order.
   * @param {string} line
   */
  type(line) {
    const typed = this.typing.then(() => this.act(line));
    this.typing = typed;
    return typed;
  }

  /** @param {ConsoleScreen[]} screens */
  addScreens(screens) {
    this.screens = [...this.screens, ...screens].slice(-mostScreens);
    this.controls.consoles.show(this.screens);
  }

  /** Collects what `debug` has reported at the consoles where it is on. */
  readDebugging() {
    this.polledAt = performance.now();
    for (const [node, { debugging }] of new Map(this.screens.map((screen) => [screen.node, screen]))) {
      if (debugging) this.ask("Console", { node }).then((screen) => screen?.text && this.addScreens([screen]));
    }
  }

  /** @param {Status} status */
  drawControls({ name = "", runtime, paused, ticked_seconds: ticked = 0 }) {
    const state = paused ? `paused at t=${ticked}` : "running";
    setHeading(name, runtime === "sim" ? `simulated, ${state}` : state);
    const clock = {
      label: paused ? "Resume" : "Pause", key: "p", title: "Stop or start the routers' clocks",
      action: () => this.act(paused ? "resume" : "pause"),
    };
    const now = () => this.view.seek(this.view.timeline.length);
    setActions([
      ...this.controls.actions((line) => this.act(line), clock, this.host, paused ? ["i", "p", "r", "t"] : ["i", "p"]),
      { label: "Now", key: "n", title: "Come back from a past moment", isExtra: true, action: now },
    ]);
  }
}

// Plays a story: a script, which the visitor may leave at any step for steps of their own, and come back to.
import { call } from "./api.js";
import { buttonsOf } from "./buttons.js";
import { Controls } from "./controls.js";
import { notify } from "./dom.js";
import { outdateCard, showsRoutes } from "./inspector.js";
import { keepTablesStill } from "./narration.js";
import { Player } from "./player.js";
import { TaskPanel } from "./task.js";
import { Timeline } from "./timeline.js";
import { isAddressed } from "./words.js";

/** Running time is one tick for each second. It stops by itself, so that a tab left open does not fill up. */
const longestRun = 600;

/** @param {string} line */
const secondsOf = (line) => Number(/^tick (\d+)s$/.exec(line)?.[1]);

/** @implements {Source} @implements {Commandable} */
export class Session extends Player {
  /**
   * Records a link's script, and its steps.
   * @param {Link} link
   */
  static async play({ story, to }) {
    const recording = await call("play", { story, to });
    if (!recording) return undefined;
    if (!story.steps?.length) return { recording };
    const part = await call("try", { story, to });
    return part && { recording, part };
  }

  /**
   * @param {import("./view.js").View} view @param {Host} host @param {Link} link
   * @param {{recording: Recording, part?: Part}} played
   * @param {boolean} isNew is false if the visitor has come back to it
   */
  constructor(view, host, { story, step = 0, to = "" }, { recording, part }, isNew) {
    super(view, recording);
    this.host = host;
    this.rules = host.rules;
    this.story = story;
    /** The script's step that the visitor's follow, if there are any. */
    this.fork = 0;
    /** The script's last line before them. */
    this.after = 0;
    /** @type {string[]} */
    this.lines = [];
    this.branch = new Timeline([]);
    /**
     * Steps are taken one at a time.
     * @type {Promise<unknown>}
     */
    this.queue = Promise.resolve();
    this.clock = 0;
    /** Whether the last step is running time, which the next tick adds to. */
    this.isTicking = false;
    this.isClosed = false;
    this.controls = new Controls(view, this);
    const asked = recording.questions?.find(({ task }) => task);
    this.controls.isTask = Boolean(asked);
    this.task = asked?.task && new TaskPanel(asked.text, asked.task.goals, {
      request: () => this.taskRequest(), hints: () => this.story.hints ?? [], addHint: (text) => this.addHint(text),
    });
    view.destination = to;
    view.on.chosen = () => this.onChosen();
    view.map.on.moved = () => this.onMoved();
    if (!isNew) this.quiz.recall();
    if (part) this.adopt(story, part);
    this.index = Math.min(step, this.steps.length - 1);
    this.show(step ? this.step.end : this.start());
    if (recording.failures?.length) notify(`The script expects otherwise. ${recording.failures.join(" ")}`);
    this.prepare();
  }

  close() {
    super.close();
    this.isClosed = true;
    clearInterval(this.clock);
    keepTablesStill(false);
    this.task?.close();
    this.controls.close();
  }

  /** A large lab takes a while to start, so that is done before the first step is asked for. */
  prepare() {
    const story = this.storySoFar();
    if (this.focus) this.queue = call("try", { story, from: story.steps.length, to: this.focus }, () => {});
  }

  /**
   * Takes on the steps of a link.
   * @param {Story} story @param {Part} part
   */
  adopt({ after = 0, steps = [] }, part) {
    this.index = this.lastStepBy(after);
    this.addSteps(steps, part);
    this.after = after;
  }

  /**
   * Returns the index of the script's last step that needs no later line.
   * @param {number} line
   */
  lastStepBy(line) {
    return Math.max(this.recording.steps.filter((step) => step.line <= line).length - 1, 0);
  }

  /** Returns how many of the visitor's steps lead to the current one. */
  ownCount() {
    return this.lines.length ? Math.max(this.index - this.fork, 0) : 0;
  }

  /** Returns the story up to the current step. */
  storySoFar() {
    const own = this.ownCount();
    return { ...this.story, after: own ? this.after : this.step.line, steps: this.lines.slice(0, own) };
  }

  timeline() {
    return this.ownCount() ? this.branch : super.timeline();
  }

  /** @param {Status} status @param {Pair[]} layout */
  arrange(status, layout) {
    const given = new Map(Object.entries(this.story.places ?? {}).map(([name, [x, y]]) => [name, { x, y }]));
    return status.nodes.every(({ name }) => given.has(name)) ? given : super.arrange(status, layout);
  }

  onMoved() {
    // Places go by name, and another scene may use the same names for another network.
    if (this.recording.scenes.length > 1) return;
    /** @type {[string, Pair][]} */
    const places = [...this.view.map.places].map(([name, { x, y }]) => [name, [Math.round(x), Math.round(y)]]);
    this.story = { ...this.story, places: Object.fromEntries(places) };
    this.host.changed();
  }

  /** Of a large lab only one destination is recorded, so another means playing it again. */
  async onChosen() {
    if (!this.focus) return this.host.changed();
    const to = this.view.destination;
    this.setRunning(false);
    const link = await this.link();
    if (!this.isClosed) await this.host.open({ ...link, to });
  }

  /** @param {number} from @param {number} [since] */
  show(from, since) {
    const screens = this.steps.slice(0, this.index + 1).flatMap((step) =>
      (step.scene === this.step.scene ? step.screens ?? [] : []));
    this.task?.show(this.isAtTask(), this.kept().length);
    super.show(from, since);
    this.controls.consoles.show(screens);
    // The script's `show` line may leave out the destination that was recorded.
    const { destination, map } = this.view;
    if (this.focus && destination !== this.focus && map.nodeNamed(destination)) this.onChosen();
  }

  /** What the visitor types is in the consoles, and the running time of an addressed network goes without saying. */
  typed() {
    const isPlain = isAddressed(this.timeline().status(this.step.end)) && /^(tick|ping) /.test(this.step.command);
    return this.ownCount() && (isPlain || this.step.command.startsWith("console")) ? "" : super.typed();
  }

  /** A task is the last step of its script. */
  isAtTask() {
    return Boolean(this.task) && this.index - this.ownCount() === this.recording.steps.length - 1;
  }

  /** Returns the lines that the visitor has typed up to the current step, as far as they belong in an answer. */
  kept() {
    return this.steps.slice(this.index + 1 - this.ownCount(), this.index + 1).flatMap((step) => step.screens ?? [])
      .flatMap(({ node, kept }) => (kept ? [{ node, lines: kept }] : []));
  }

  /** Reports whether a step from here would replace lines that the visitor has typed. */
  hasLaterWork() {
    const later = this.lines.length ? this.steps.slice(Math.max(this.index, this.fork) + 1) : [];
    return later.some((step) => step.screens?.some(({ kept }) => kept));
  }

  dropLaterSteps() {
    if (!this.ownCount()) return this.returnToScript();
    this.host.remember(true);
    this.lines = this.lines.slice(0, this.ownCount());
    this.steps = this.steps.slice(0, this.index + 1);
    this.go(this.index, false);
  }

  async taskRequest() {
    await this.queue;
    return { story: { ...this.story, steps: [] }, typed: this.kept(), earlier: this.quiz.answers() };
  }

  /** @param {string} text */
  addHint(text) {
    this.story = { ...this.story, hints: [...this.story.hints ?? [], text] };
    this.host.changed();
  }

  /** The one destination that is recorded of a large lab. */
  get focus() {
    return this.recording.scenes[this.step.scene].focus;
  }

  /**
   * Puts steps after the current one, in place of any that were there.
   * @param {string[]} lines @param {Part} part
   */
  addSteps(lines, part) {
    const { scene, end, shown, line } = this.step;
    const own = this.ownCount();
    const hasLeft = this.recording.steps.length > 1 && !this.isAtTask();
    const narration = hasLeft ? "You have left the script. Try what you like." : this.step.narration;
    this.branch = new Timeline(this.timeline().events.slice(0, end).concat(part.events));
    this.after = own ? this.after : line;
    this.fork = this.index - own;
    this.lines = this.lines.slice(0, own).concat(lines);
    this.steps = this.steps.slice(0, this.index + 1).concat(part.steps.map(({ command, output, screens, end: added }) =>
      ({ scene, end: end + added, shown, line, narration, command, output, screens })));
    this.index = this.steps.length - 1;
  }

  /** Makes one step of the last two, which are ticks. Returns where the events of the last now begin. */
  joinTicks() {
    const [last, before] = /** @type {Step[]} */ ([this.steps.pop(), this.steps.pop()]);
    const command = `tick ${this.lines.splice(-2).reduce((sum, line) => sum + secondsOf(line), 0)}s`;
    // Between them are the first one's snapshot, and the second one's command.
    const between = this.branch.events[before.end].kind === "command" ? 2 : 1;
    this.branch.events.splice(before.end - 1, between);
    this.lines.push(command);
    const screens = [...before.screens ?? [], ...last.screens ?? []];
    this.steps.push({ ...last, command, screens, end: last.end - between });
    this.index--;
    return before.end - 1;
  }

  /** @param {Line} line */
  act(line, isRunningTime = false) {
    const choose = () => (typeof line === "string" ? line : line(this.storySoFar().steps));
    this.queue = this.queue.then(() => this.take(choose(), isRunningTime));
    return this.queue;
  }

  /**
   * Takes a line that was typed at a console. Routers that are typed at are expected to talk, so time then runs.
   * @param {string} line
   */
  async type(line) {
    const screen = /** @type {ConsoleScreen | undefined} */ (await this.act(line));
    if (screen && !this.clock && !this.isClosed && isAddressed(this.view.status)) this.setRunning(true);
    return screen;
  }

  /**
   * Returns what the step has put on a console first.
   * @param {string} line @param {boolean} isRunningTime
   */
  async take(line, isRunningTime) {
    if (this.isClosed || isRunningTime && !this.clock) return undefined;
    if (this.hasLaterWork()) {
      notify("This is an earlier step, and you have typed more since. Go to the last step, or drop the later ones.");
      return void this.setRunning(false);
    }
    if (!isRunningTime) notify("");
    const { step } = this;
    const story = this.storySoFar();
    const from = story.steps.length;
    const lines = this.timeline().status(step.end).paused || line === "pause" ? [line] : ["pause", line];
    story.steps.push(...lines);
    const part = await call("try", { story, from, to: this.view.destination });
    if (this.isClosed || step !== this.step) return undefined;
    if (!part) return void this.setRunning(false);
    if (this.lines.length > this.ownCount()) this.host.remember(true); // later steps are about to be replaced
    const joins = isRunningTime && this.isTicking;
    outdateCard(part.events);
    this.addSteps(lines, part);
    this.isTicking = isRunningTime;
    if (!isRunningTime) this.view.clearFlights();
    const start = joins ? this.joinTicks() : this.start();
    // What time brings about is shown together with the step that came before it.
    const cause = isRunningTime && this.ownCount() > 1 ? this.index - 1 : this.index;
    this.show(start, this.steps[cause - 1].end);
    if (!isRunningTime) this.host.changed();
    if (isRunningTime && secondsOf(this.step.command) >= longestRun) {
      this.setRunning(false);
      notify(`Time has run for ${longestRun / 60} minutes, and is paused.`, true);
    }
    return this.step.screens?.[0];
  }

  /** @param {boolean} isRunning */
  setRunning(isRunning) {
    const wasRunning = Boolean(this.clock);
    let isWaiting = false;
    const tick = async () => {
      // The clock waits for packets that are still being shown, and for a visitor who is reading.
      const isReading = showsRoutes() || document.querySelector("dialog[open]");
      if (isWaiting || this.view.timer || document.hidden || isReading) return;
      isWaiting = true;
      await this.act("tick 1s", true);
      isWaiting = false;
    };
    clearInterval(this.clock);
    this.clock = isRunning ? setInterval(tick, 1000) : 0;
    this.isTicking = false;
    keepTablesStill(isRunning);
    if (wasRunning && !isRunning) this.host.changed();
    this.drawControls();
  }

  /** @param {number} index @param {boolean} animated */
  go(index, animated) {
    this.setRunning(false);
    super.go(index, animated);
    this.host.changed();
  }

  returnToScript() {
    this.host.remember(true);
    this.index = Math.min(this.index, this.fork);
    this.lines = [];
    this.steps = this.recording.steps;
    this.go(this.index, false);
  }

  /** @template {keyof Questions} Method @param {Method} method @param {object} request */
  ask(method, request) {
    // The answer is of the step's end, so that is what the tables must show.
    if (this.view.end !== this.step.end && method !== "Console") this.view.seek(this.step.end);
    const answer = this.queue.then(() => call("ask", { story: this.storySoFar(), method, request }));
    this.queue = answer;
    return /** @type {Promise<Questions[Method] | undefined>} */ (answer);
  }

  async draft() {
    await this.queue;
    return this.controls.withPlaces(await call("draw", this.storySoFar()));
  }

  async link() {
    await this.queue;
    const after = this.lines.length ? this.after : 0;
    // Steps of the script may share a line. A link's own steps are read as following the last of those.
    const step = this.ownCount() ? this.lastStepBy(after) + this.ownCount() : this.index;
    return { story: { ...this.story, after, steps: [...this.lines] }, step, to: this.view.destination };
  }

  condition() {
    const time = this.timeline().status(this.step.end).ticked_seconds ?? 0;
    if (this.clock) return `running, t=${time}`;
    if (isAddressed(this.view.status) && (this.ownCount() || this.steps.length === 1)) {
      return `${super.condition()}, paused at t=${time}`;
    }
    return this.ownCount() ? `${super.condition()}, your own, t=${time}` : super.condition();
  }

  actions() {
    return buttonsOf(this, super.actions());
  }
}

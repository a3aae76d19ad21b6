// Steps through a lecture as it was recorded.
import { arrange, mostForTables } from "./arrange.js";
import { closeCard, openCard } from "./inspector.js";
import { listEvents, tell } from "./narration.js";
import { Quiz } from "./quiz.js";
import { tableOf } from "./tables.js";
import { Timeline } from "./timeline.js";
import { setActions, setHeading } from "./toolbar.js";
import { showWhy } from "./why.js";

/** @param {Status} status */
const shapeOf = ({ nodes, links = [] }) =>
  JSON.stringify([nodes.map((node) => node.name), links.map((link) => [link.a.node, link.b.node])]);

export class Player {
  /** @param {import("./view.js").View} view @param {Recording} recording */
  constructor(view, recording) {
    this.view = view;
    this.recording = recording;
    this.steps = recording.steps;
    this.index = 0;
    this.timelines = recording.scenes.map((scene) => new Timeline(scene.events));
    /** @type {Map<string, Places>} by shape, so that a network which comes again is drawn as it was left */
    this.places = new Map();
    this.quiz = new Quiz(recording.questions ?? []);
    view.destination = "";
    view.on = { row: (row) => showWhy(row, view.timeline.why(row, this.step.end)), age: () => 0, chosen() {} };
    view.map.on = { link() {}, node: (node) => this.pickNode(node), moved() {} };
  }

  get step() {
    return this.steps[this.index];
  }

  close() {
    this.quiz.close();
  }

  /** @param {LabNode} node */
  pickNode({ name }) {
    const { view } = this;
    if (view.status.nodes.length <= mostForTables) return view.choose(name);
    const rows = view.timeline.rows(view.end).filter((row) => row.node === name);
    openCard(name, tableOf(name, rows, view.tableOptions()));
  }

  /** Returns the one that the current step is in. */
  timeline() {
    return this.timelines[this.step.scene];
  }

  /** @param {Status} status @param {Pair[]} layout */
  arrange(status, layout) {
    return arrange(status, layout);
  }

  showScene() {
    const { view, step } = this;
    const { layout, focus } = this.recording.scenes[step.scene];
    view.timeline = this.timeline();
    const { status } = view.timeline.snapshot(1);
    const places = this.places.get(shapeOf(status)) ?? this.arrange(status, layout);
    this.places.set(shapeOf(status), places);
    if (view.map.places !== places) view.map.place(status, places);
    view.destination = focus ?? view.destination;
  }

  /** Returns where the current step's own events begin: after the snapshot before its last. */
  start() {
    const { command, plays, end } = this.step;
    return command || plays ? this.timeline().last("snapshot", end - 1) + 1 : end;
  }

  /** Reports whether the last command before the current step was one that the script does not show. */
  followsHidden() {
    const hasActed = (/** @type {Step} */ step) => step.command || step.plays || step.after_hidden;
    const last = this.steps.slice(0, this.index + 1).filter(hasActed).pop();
    return !last?.command && !last?.plays;
  }

  /** @param {number} index @param {boolean} animated */
  go(index, animated) {
    closeCard();
    this.view.clearFlights();
    this.index = index;
    this.show(animated ? this.start() : this.step.end);
  }

  /**
   * Shows the current step, and plays its events from an index.
   * @param {number} from
   */
  show(from, since = this.start()) {
    const { view, step } = this;
    this.showScene();
    // A step that only tells or asks keeps the marks of the last command, unless that command was hidden.
    view.since = step.command || step.plays || this.followsHidden() ? since : undefined;
    view.shown = step.shown ?? [];
    view.limit = step.end;
    const { credit } = this.recording;
    tell(step.narration, this.typed() || (credit && this.index === 0 ? `After ${credit}` : ""));
    this.quiz.show(step, step === this.recording.steps[this.recording.steps.length - 1]);
    view.play(from, step.end, 1200);
    const isShown = (/** @type {Decision} */ decision) => !step.shown?.length || step.shown.includes(decision.prefix);
    listEvents(view.timeline.events.slice(since, step.end), isShown);
    this.drawControls();
  }

  /** Returns the current step's command, with what that printed. */
  typed() {
    const { command, output, screens } = this.step;
    if (screens && command.startsWith("console")) return screens[0].text.trimEnd();
    return command ? `$ riplab ${command}\n${output}`.trimEnd() : output;
  }

  drawControls() {
    const isSimulated = this.timeline().snapshot(1).status.runtime === "sim";
    setHeading(this.recording.title, (isSimulated ? "simulated, " : "") + this.condition());
    setActions(this.actions());
  }

  condition() {
    return `${this.index + 1} of ${this.steps.length}`;
  }

  /** @returns {Action[]} */
  actions() {
    const [isFirst, isLast] = [this.index === 0, this.index === this.steps.length - 1];
    return [
      { label: "Back", key: "ArrowLeft", hint: "←", disabled: isFirst, action: () => this.go(this.index - 1, false) },
      {
        label: "Next", key: "ArrowRight", hint: "→", disabled: isLast, isMain: !isLast,
        action: () => this.go(this.index + 1, true),
      },
    ];
  }
}

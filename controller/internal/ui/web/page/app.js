// Chooses what the page shows: its home, a story, the editor, or under `riplab ui` the running lab.
// The address follows that.
import { call } from "./api.js";
import { button, byId, html, notify } from "./dom.js";
import { Editor, blankDraft, placeNodes } from "./editor.js";
import { drawHome } from "./home.js";
import { closeCard } from "./inspector.js";
import { acceptFiles, readGiven, showOpen } from "./open.js";
import { Session } from "./session.js";
import { addressOf, showShare } from "./share.js";
import { isEmbedded, setUpPage, showMain } from "./shell.js";
import { setActions, setHeading } from "./toolbar.js";

/** @implements {Host} */
export class App {
  /** @param {typeof import("./live.js").LiveLab} [LiveLab] is given where a lab can be running */
  constructor(LiveLab) {
    this.LiveLab = LiveLab;
    this.view = setUpPage();
    /** @type {Source | undefined} */
    this.source = undefined;
    /** @type {Catalog | undefined} */
    this.catalog = undefined;
    /** Counts what has been asked for, so that a slow answer does not replace a later choice. */
    this.choices = 0;
    this.addressTimer = 0;
    this.addressVersion = 0;
  }

  get rules() {
    return this.catalog?.rules ?? [];
  }

  async start() {
    this.catalog = await call("catalog");
    if (!this.catalog) return;
    const { landing } = this.catalog;
    drawHome(this.catalog, {
      lecture: (name) => this.openStory(call("lecture", { name })),
      exercise: (seed, kind) => this.openStory(call("exercise", { seed, kind })),
      lab: (lab) => (this.LiveLab ? this.startLab(lab.name) : this.open({ story: lab.story })),
      landing: () => this.openRunning(landing),
      graph: (text) => readGiven((read) => this.openRead(read), text),
      draw: (isCabled) => this.edit(blankDraft(isCabled)),
    });
    this.drawMenu();
    acceptFiles((read) => this.openRead(read));
    addEventListener("popstate", () => this.followAddress());
    await this.followAddress();
  }

  drawMenu() {
    const whole = html("a", { id: "whole", href: ".", target: "_blank" }, "Open in full");
    byId("menu").replaceChildren(...(isEmbedded ? [whole] : [
      ...(this.LiveLab ? [button("Running lab", () => this.leaveFor(() => this.land()))] : []),
      button("Continue", () => history.back(), { id: "continue", class: "main", hidden: true }),
      button("Home", () => this.leaveForHome()),
      button("Edit", () => this.draw(), { class: "of-lab" }),
      button("Open", () => showOpen((read) => this.openRead(read))),
      button("Share", () => this.source && showShare(this.source, this.view.map, Boolean(this.LiveLab)),
        { class: "of-lab" }),
    ]));
  }

  async followAddress() {
    const fragment = location.hash.slice(1);
    this.leaveAddress();
    byId("whole")?.setAttribute("href", addressOf(fragment));
    notify("");
    // The browser's entry for this visit has the visitor's own keys and mistyped lines, which a link leaves out.
    /** @type {Link | undefined} */
    const kept = history.state?.fragment === fragment ? history.state.link : undefined;
    if (!fragment && !kept) return this.land();
    const choice = ++this.choices;
    const link = kept ?? await call("follow", { fragment });
    if (choice !== this.choices || link && await this.open(link, false)) return;
    // The notice says what is wrong with the link.
    if (!this.source) await this.land();
  }

  /** Shows the running lab if there is one, and else the home page. */
  async land() {
    const { LiveLab } = this;
    if (LiveLab) this.switchTo(() => new LiveLab(this.view, this, (isUp) => this.showPresence(isUp)));
    else if (isEmbedded && this.catalog) await this.openRunning(this.catalog.landing);
    else this.showHome();
  }

  /** Goes home, and offers to go on from where the visitor has left off. */
  async leaveForHome() {
    const title = this.source?.link && byId("title").textContent;
    notify("");
    await this.saveAddress();
    this.leaveFor(() => this.showHome());
    Object.assign(byId("continue"), { hidden: !title, textContent: `Continue: ${title}` });
  }

  showHome() {
    this.switchTo(() => undefined);
    this.showPresence(false);
  }

  /** @param {Story} story */
  async openRunning(story) {
    if (await this.open({ story }) && this.source instanceof Session) this.source.setRunning(true);
  }

  /** @param {boolean} isUp says whether there is a lab to show */
  showPresence(isUp) {
    showMain(isUp ? "lab" : "home");
    document.body.classList.toggle("at-home", !isUp);
    if (isUp) return;
    setHeading("", "Distance-vector routing, on routers that really speak RIP");
    setActions([]);
  }

  /** @param {() => Source | undefined} open */
  switchTo(open) {
    this.choices++;
    this.leaveAddress();
    byId("continue")?.setAttribute("hidden", "");
    this.source?.close();
    this.view.stop();
    closeCard();
    this.source = open();
  }

  /**
   * Leaves what is shown in the browser's history.
   * @param {() => unknown} next
   */
  leaveFor(next) {
    if (location.hash || history.state?.link) history.pushState(null, "", location.pathname + location.search);
    return next();
  }

  /** @param {Link} link @param {boolean} isNew is false if the address has it already */
  async open(link, isNew = true) {
    const choice = ++this.choices;
    if (isNew) notify("");
    const played = await Session.play(link);
    if (!played || choice !== this.choices) return false;
    this.showPresence(true);
    this.switchTo(() => new Session(this.view, this, link, played, isNew));
    if (isNew) this.remember();
    return true;
  }

  /** Starts a new entry in the browser's history, so that its Back button returns to what is about to be replaced. */
  remember(keepsAnswers = false) {
    history.pushState(keepsAnswers ? history.state : null, "", location.href);
    this.changed();
  }

  /** @param {Promise<Story | undefined>} coming */
  async openStory(coming) {
    const choice = ++this.choices;
    const story = await coming;
    if (story && choice === this.choices) await this.open({ story });
  }

  /** @param {Calls["read"]} read */
  openRead({ link, draft }) {
    if (link) this.open(link);
    if (draft?.question) this.solve(draft);
    else if (draft) this.edit(draft);
  }

  /**
   * Shows a graph's rounds, and what was understood of its text.
   * @param {Draft} draft
   */
  async solve(draft) {
    const story = await call("build", placeNodes(draft));
    if (story && await this.open({ story, step: story.steps?.length })) notify(draft.notes.join("\n"), true);
  }

  /** @param {string} name */
  async startLab(name) {
    notify("");
    if (!await call(`start/${name}`)) return;
    this.leaveFor(() => this.land());
  }

  async draw() {
    if (this.source instanceof Editor) return;
    if (this.source instanceof Session && this.source.task) {
      return notify("The cables are part of the task. Click a device to change its configuration.");
    }
    const draft = byId("lab").hidden ? undefined : await this.source?.draft();
    // If the network that is shown cannot be edited, the notice says why.
    this.edit(draft ?? blankDraft(false), Boolean(draft));
  }

  /** @param {Draft} draft */
  edit(draft, clearsNotice = true) {
    if (clearsNotice) notify("");
    this.showPresence(true);
    this.switchTo(() => new Editor(this.view.map, this, draft));
    this.remember();
  }

  async hunt() {
    notify("");
    const choice = ++this.choices;
    const draft = await this.source?.draft();
    const found = draft && await call("hunt", draft.drawing);
    if (!found || choice !== this.choices) return;
    if (found.story && !await this.open({ story: found.story, to: found.to })) return;
    notify([found.summary, found.story && "Next plays it.", ...draft.notes].filter(Boolean).join(" "));
  }

  /** Keeps the address up to date, so that reloading the page comes back here. */
  changed() {
    const settling = 300;
    this.leaveAddress();
    this.addressTimer = setTimeout(() => this.saveAddress(), settling);
  }

  async saveAddress() {
    this.leaveAddress();
    const version = this.addressVersion;
    const link = await this.source?.link?.(true);
    // If it is too long for a link, Share says so. An older address would open something else.
    const fragment = link && await call("link", link, () => {}) || "";
    if (version !== this.addressVersion) return;
    const address = location.pathname + location.search + (fragment && `#${fragment}`);
    history.replaceState({ ...history.state, link, fragment }, "", address);
    byId("whole")?.setAttribute("href", addressOf(fragment));
  }

  /** Gives up any change to the address that is under way. */
  leaveAddress() {
    clearTimeout(this.addressTimer);
    this.addressVersion++;
  }
}

// Chooses what the page shows: a story, the editor, or under `riplab ui` the running lab. The address follows it.
import { call } from "./api.js";
import { button, byId, html, notify } from "./dom.js";
import { Editor, blankDraft } from "./editor.js";
import { closeCard } from "./inspector.js";
import { drawLibrary, showLibrary, toggleLibrary } from "./library.js";
import { acceptFiles, showOpen } from "./open.js";
import { Session } from "./session.js";
import { addressOf, showShare } from "./share.js";
import { isEmbedded, setUpPage, showLab } from "./shell.js";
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
  }

  get rules() {
    return this.catalog?.rules ?? [];
  }

  async start() {
    this.catalog = await call("catalog");
    if (!this.catalog) return;
    drawLibrary(this.catalog, {
      lecture: (name) => this.openStory(call("lecture", { name })),
      exercise: (seed, kind) => this.openStory(call("exercise", { seed, kind })),
      lab: (lab) => (this.LiveLab ? this.startLab(lab.name) : this.open({ story: lab.story })),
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
      button("Lectures", toggleLibrary, { id: "browse", "aria-controls": "library" }),
      button("Draw", () => this.draw()),
      button("Open", () => showOpen((read) => this.openRead(read))),
      button("Share", () => this.source && showShare(this.source, this.view.map, Boolean(this.LiveLab))),
    ]));
  }

  async followAddress() {
    const fragment = location.hash.slice(1);
    this.leaveAddress();
    byId("whole")?.setAttribute("href", addressOf(fragment));
    notify("");
    if (!fragment) return this.land();
    const choice = ++this.choices;
    const link = await call("follow", { fragment });
    if (choice !== this.choices || link && await this.open(link, false)) return;
    // The notice says what is wrong with the link.
    if (!this.source) await this.land();
  }

  /** Shows the running lab, or a network of our own that runs. */
  async land() {
    const { LiveLab, catalog } = this;
    if (LiveLab) {
      this.switchTo(() => new LiveLab(this.view, this, (isUp) => this.showPresence(isUp)));
    } else if (catalog && await this.open({ story: catalog.landing }, false)) {
      showLibrary(!isEmbedded);
      if (this.source instanceof Session) this.source.setRunning(true);
    }
  }

  /** @param {boolean} isUp */
  showPresence(isUp) {
    if (isUp === byId("lab").hidden || !isUp) showLibrary(!isUp);
    showLab(isUp);
    if (isUp) return;
    byId("empty").textContent = "No lab is up. Play a lecture, start a lab, or draw a network.";
    setHeading("", "");
    setActions([]);
  }

  /** @param {() => Source} open */
  switchTo(open) {
    this.choices++;
    this.leaveAddress();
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
    if (location.hash) history.pushState(null, "", location.pathname + location.search);
    return next();
  }

  /** @param {Link} link @param {boolean} isNew is false if the address has it already */
  async open(link, isNew = true) {
    const choice = ++this.choices;
    if (isNew) notify("");
    const played = await Session.play(link);
    if (!played || choice !== this.choices) return false;
    showLab(true);
    showLibrary(false);
    this.switchTo(() => new Session(this.view, this, link, played, isNew));
    if (isNew) this.remember();
    return true;
  }

  remember() {
    history.pushState(null, "", location.href);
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
    if (draft) this.edit(draft);
  }

  /** @param {string} name */
  async startLab(name) {
    notify("");
    if (!await call(`start/${name}`)) return;
    showLibrary(false);
    this.leaveFor(() => this.land());
  }

  async draw() {
    if (this.source instanceof Editor) return;
    const draft = byId("lab").hidden ? undefined : await this.source?.draft();
    // If the network that is shown cannot be edited, the notice says why.
    this.edit(draft ?? blankDraft(), Boolean(draft));
  }

  /** @param {Draft} draft */
  edit(draft, clearsNotice = true) {
    if (clearsNotice) notify("");
    showLab(true);
    showLibrary(false);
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
    const timer = setTimeout(async () => {
      const link = await this.source?.link?.(true);
      // If it is too long for a link, Share says so. An older address would open something else.
      const fragment = link && await call("link", link, () => {}) || "";
      if (timer !== this.addressTimer) return;
      history.replaceState(history.state, "", location.pathname + location.search + (fragment && `#${fragment}`));
      byId("whole")?.setAttribute("href", addressOf(fragment));
    }, settling);
    this.addressTimer = timer;
  }

  /** Gives up any change to the address that is under way. */
  leaveAddress() {
    clearTimeout(this.addressTimer);
    this.addressTimer = 0;
  }
}

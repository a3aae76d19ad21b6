// Chooses what the page shows: a saved lecture, the running lab, or what there is to start.
import { post } from "./api.js";
import { byId, notify } from "./dom.js";
import { drawHome } from "./home.js";
import { closeCard } from "./inspector.js";
import { LiveLab } from "./live.js";
import { Player } from "./player.js";
import { pressKey, setActions, setHeading } from "./toolbar.js";
import { View } from "./view.js";

const view = new View();
let source;

function showLab(isUp) {
  for (const id of ["lab", "toward"]) byId(id).hidden = !isUp;
  byId("home").hidden = isUp;
  byId("browse").textContent = isUp ? "Labs and lectures" : "Running lab";
  if (isUp) return;
  setHeading("", "");
  setActions([]);
}

function switchTo(open) {
  source?.close();
  clearTimeout(view.timer);
  closeCard();
  source = open();
}

const followLab = () => switchTo(() => new LiveLab(view, showLab));

async function startLab(name) {
  notify(`Starting ${name}…`);
  if (await post(`start/${name}`)) followLab();
}

async function playLecture(name) {
  switchTo(() => undefined);
  notify(`Running ${name}…`);
  const recording = await post(`lecture/${name}`);
  if (recording) play(recording);
}

function play(recording) {
  notify("");
  showLab(true);
  switchTo(() => new Player(view, recording));
}

function browse() {
  notify("");
  if (byId("lab").hidden) return followLab();
  switchTo(() => undefined);
  return showLab(false);
}

addEventListener("keydown", (event) => {
  const typing = event.target instanceof Element && event.target.matches("input:not([type=checkbox]), select");
  if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") closeCard();
  else if (event.key === "s" && !byId("lab").hidden) view.replay();
  else if (pressKey(event.key)) event.preventDefault();
});

document.documentElement.classList.toggle("dark", matchMedia("(prefers-color-scheme: dark)").matches);
byId("theme").onclick = () => document.documentElement.classList.toggle("dark");

if (byId("recording")) {
  play(JSON.parse(byId("recording").textContent));
} else {
  Object.assign(byId("browse"), { hidden: false, onclick: browse });
  drawHome({ startLab, playLecture });
  followLab();
}

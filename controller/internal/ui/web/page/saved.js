// Starts the page as a saved lecture, which has nobody to call.
import { byId } from "./dom.js";
import { Player } from "./player.js";
import { setUpPage, showLab } from "./shell.js";

const view = setUpPage();
showLab(true);
const player = new Player(view, JSON.parse(byId("recording").textContent ?? ""));
player.quiz.recall();
player.go(0, true);

// Starts the page as a saved lecture, which has nobody to call.
import { byId } from "./dom.js";
import { Player } from "./player.js";
import { setUpPage, showMain } from "./shell.js";

const view = setUpPage();
showMain("lab");
const player = new Player(view, JSON.parse(byId("recording").textContent ?? ""));
player.quiz.recall();
player.go(0, true);

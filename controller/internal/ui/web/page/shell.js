// What every form of the page has: the view, the keys, and light or dark.
import { byId, isTyping } from "./dom.js";
import { closeCard } from "./inspector.js";
import { pressKey } from "./toolbar.js";
import { View } from "./view.js";

export const isEmbedded = new URLSearchParams(location.search).has("embed");

/** @param {boolean} isShown */
export function showLab(isShown) {
  byId("lab").hidden = !isShown;
  byId("empty").hidden = isShown;
}

export function setUpPage() {
  const root = document.documentElement.classList;
  root.toggle("embedded", isEmbedded);
  const dark = matchMedia("(prefers-color-scheme: dark)");
  root.toggle("dark", dark.matches);
  dark.onchange = () => root.toggle("dark", dark.matches);
  byId("theme").onclick = () => root.toggle("dark");

  const view = new View();
  addEventListener("keydown", (event) => {
    if (event.key === "Escape") closeCard();
    if (isTyping(event) || event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
    if (pressKey(event.key) || view.map.viewport.pressKey(event.key)) event.preventDefault();
    else if (event.key === "s" && byId("replay").offsetParent) view.replay();
  });
  return view;
}

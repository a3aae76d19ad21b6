// What every form of the page has: the view, the keys, and light or dark.
import { byId, isTyping } from "./dom.js";
import { closeCard } from "./inspector.js";
import { pressKey } from "./toolbar.js";
import { View } from "./view.js";

export const isEmbedded = new URLSearchParams(location.search).has("embed");

/** @param {"lab" | "home"} shown */
export function showMain(shown) {
  const hadFocus = byId("home").contains(document.activeElement);
  for (const id of ["empty", "home", "lab"]) byId(id).hidden = id !== shown;
  if (shown !== "lab" || !hadFocus) return;
  byId("story").focus({ preventScroll: true });
  scrollTo(0, 0);
}

export function setUpPage() {
  const root = document.documentElement.classList;
  root.toggle("embedded", isEmbedded);
  const dark = matchMedia("(prefers-color-scheme: dark)");
  root.toggle("dark", dark.matches);
  dark.onchange = () => root.toggle("dark", dark.matches);
  byId("theme").onclick = () => root.toggle("dark");

  byId("expand").onclick = () => {
    byId("more").hidden = !byId("more").hidden;
    byId("expand").setAttribute("aria-expanded", `${!byId("more").hidden}`);
  };

  const view = new View();
  addEventListener("keydown", (event) => {
    if (event.key === "Escape") closeCard();
    if (isTyping(event) || event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
    if (byId("lab").hidden) return;
    if (pressKey(event.key) || view.map.viewport.pressKey(event.key)) event.preventDefault();
    else if (event.key === "s" && view.timeline.length) view.replay();
  });
  return view;
}

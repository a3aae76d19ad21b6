// The heading, and the buttons under the map, each with its key.
import { byId, html, redraw, setText } from "./dom.js";

/** @type {Action[]} */
let current = [];

/** @param {Action[]} actions */
export function setActions(actions) {
  const same = JSON.stringify(actions) === JSON.stringify(current);
  current = actions;
  if (same) return; // a button that is rebuilt loses a click that has begun
  redraw(byId("actions"), actions.map(({ label, key, hint, title, disabled }, i) => html("button", {
    disabled, title, "data-action": label, "data-key": `action ${key}`, "aria-keyshortcuts": key,
    onclick: () => current[i].action(),
  }, label, html("kbd", { "aria-hidden": "true" }, hint ?? key))));
}

/** @param {string} title @param {string} condition */
export function setHeading(title, condition) {
  setText("title", title);
  setText("condition", condition);
  document.title = title ? `${title} · riplab` : "riplab";
}

/**
 * Reports whether a key belongs to one of the buttons.
 * @param {string} key
 */
export function pressKey(key) {
  const chosen = current.find((action) => action.key === key && !action.disabled);
  chosen?.action();
  return Boolean(chosen);
}

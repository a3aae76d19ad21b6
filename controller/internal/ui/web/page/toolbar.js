// The heading, and the buttons under the map, each with its key. The buttons that the moment does not need are under
// More, each with its explanation. Their keys work all the same.
import { byId, html, redraw, setText } from "./dom.js";

/** @type {Action[]} */
let current = [];

/** @param {Action} action @param {number} index */
function drawAction({ label, key, hint, title, disabled, isExtra, isMain }, index) {
  const control = html("button", {
    disabled, title, class: isMain && "main", "data-action": label, "data-key": `action ${key}`,
    "aria-keyshortcuts": key, onclick: () => current[index].action(),
  }, label, html("kbd", { "aria-hidden": "true" }, hint ?? key));
  return isExtra ? html("div", {}, control, html("span", { class: "hint" }, title)) : control;
}

/** @param {Action[]} actions */
export function setActions(actions) {
  const same = JSON.stringify(actions) === JSON.stringify(current);
  current = actions;
  if (same) return; // a button that is rebuilt loses a click that has begun
  const drawn = actions.map(drawAction);
  redraw(byId("actions"), drawn.filter((_, i) => !actions[i].isExtra));
  redraw(byId("others"), drawn.filter((_, i) => actions[i].isExtra));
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

// The header's buttons, each with its key.
import { byId, html } from "./dom.js";

let current = [];

/** @param {{label: string, key: string, hint?: string, disabled?: boolean, action: Function}[]} actions */
export function setActions(actions) {
  const describe = (list) => JSON.stringify(list);
  const same = describe(actions) === describe(current);
  current = actions;
  if (same) return; // a button that is rebuilt loses a click that has begun
  byId("actions").replaceChildren(...actions.map(({ label, key, hint, disabled }, i) =>
    html("button", { disabled: Boolean(disabled), "data-action": label, onclick: () => current[i].action() }, label, html("kbd", {}, hint ?? key))));
}

export function setHeading(title, condition) {
  byId("title").textContent = title;
  byId("condition").textContent = condition;
  document.title = title ? `${title} · riplab` : "riplab";
}

/** Reports whether a key belongs to one of the buttons. */
export function pressKey(key) {
  const chosen = current.find((action) => action.key === key && !action.disabled);
  chosen?.action();
  return Boolean(chosen);
}

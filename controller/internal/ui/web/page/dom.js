// Builds elements. A string is always added as text, so no name or narration can become markup.

/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const fieldById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * @template {Element} E
 * @param {E} element @param {Attributes} attributes @param {(Child | Child[])[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.replace(/^on/, ""), value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : `${value}`);
  }
  for (const child of children.flat()) {
    if (child || child === 0) element.append(child instanceof Node ? child : `${child}`);
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {(Child | Child[])[]} children
 */
export const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {(Child | Child[])[]} children
 */
export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/**
 * Makes a class attribute of the names whose values are true.
 * @param {Record<string, unknown>} names
 */
export const classes = (names) => Object.keys(names).filter((name) => names[name]).join(" ");

/** @param {(Child | Child[])[]} children */
export const inRow = (...children) => html("div", { class: "row" }, ...children);

/** @param {string} label @param {() => unknown} action @param {Attributes} more */
export const button = (label, action, more = {}) =>
  html("button", { type: "button", "data-action": label, "data-key": label, onclick: () => action(), ...more }, label);

/** @param {string[]} values @param {string} chosen @param {Attributes} attributes */
export const menu = (values, chosen, attributes) =>
  html("select", attributes, values.map((value) => html("option", { value, selected: value === chosen }, value)));

/**
 * The attributes that let the mouse and the keyboard both use an element.
 * @param {string} key names it for `redraw` @param {() => unknown} action
 */
export const pressable = (key, action) => ({
  tabindex: 0,
  "data-key": key,
  onclick: () => action(),
  onkeydown: (/** @type {KeyboardEvent} */ event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action();
  },
});

/** Returns the key of the element that has the focus. */
export const focusedKey = () => document.activeElement?.getAttribute("data-key") ?? undefined;

/** @param {string | undefined} key @param {ParentNode} within */
export function focusOn(key, within = document) {
  const element = key && within.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (element instanceof HTMLElement || element instanceof SVGElement) element.focus({ preventScroll: true });
}

/** Replaces an element's children, and leaves the focus on the one of the same key. */
export function redraw(/** @type {Element} */ parent, /** @type {Node[]} */ children) {
  const key = parent.contains(document.activeElement) ? focusedKey() : undefined;
  parent.replaceChildren(...children);
  focusOn(key, parent);
}

/**
 * Is `redraw` for elements whose listeners hold no state. It keeps those that look the same, which spares the layout.
 * @param {Element} parent @param {Element[]} children
 */
export function update(parent, children) {
  const key = parent.contains(document.activeElement) ? focusedKey() : undefined;
  const old = [...parent.children];
  children.forEach((child, i) => {
    if (!old[i]) parent.append(child);
    else if (!old[i].isEqualNode(child)) old[i].replaceWith(child);
  });
  for (const child of old.slice(children.length)) child.remove();
  if (key !== focusedKey()) focusOn(key, parent);
}

/**
 * A screen reader would read out again a text that is set again.
 * @param {string} id @param {string} text
 */
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/**
 * A press that opens a menu is not plain, and its release never comes.
 * @param {MouseEvent} event
 */
export const isPlainPress = (event) => !event.button && !event.ctrlKey;

/** @param {Event} event */
export const isTyping = ({ target }) =>
  target instanceof Element && target.matches("input:not([type=checkbox]), select, textarea, dialog, dialog *");

/** @param {string} text @param {boolean} isPlain is set if nothing has gone wrong */
export function notify(text, isPlain = false) {
  byId("notice").classList.toggle("plain", isPlain);
  byId("notice").textContent = text;
  byId("notice").hidden = !text;
}

/** @template Item @param {Item[]} items @param {(item: Item) => string} keyOf */
export function groupBy(items, keyOf) {
  /** @type {Map<string, Item[]>} */
  const groups = new Map();
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? [];
    group.push(item);
    groups.set(keyOf(item), group);
  }
  return groups;
}

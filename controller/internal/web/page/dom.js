// Builds elements. A string is always added as text, so no name or narration can become markup.

/** @returns {any} */
export const byId = (id) => document.getElementById(id);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Makes a class attribute of the names whose values are true. */
export const classes = (names) => Object.keys(names).filter((name) => names[name]).join(" ");

/** The attributes that let the mouse and the keyboard both use an element. */
export const pressable = (action) => ({
  tabindex: 0,
  onclick: action,
  onkeydown: (event) => event.key === "Enter" && action(),
});

/** A press that opens a menu is not plain, and its release never comes. */
export const isPlainPress = (event) => !event.button && !event.ctrlKey;

export function notify(text) {
  byId("notice").textContent = text;
  byId("notice").hidden = !text;
}

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(keyOf(item))) groups.set(keyOf(item), []);
    groups.get(keyOf(item)).push(item);
  }
  return groups;
}

// Offers the bundled lectures by course and topic, the exercises, and the bundled labs.
import { byId, html, inRow } from "./dom.js";

/**
 * @typedef {object} Choose
 * @property {(name: string) => unknown} lecture
 * @property {(seed: string, kind: string) => unknown} exercise
 * @property {(lab: Entry) => unknown} lab
 */

/** @param {string} kind @param {Entry[]} entries @param {(entry: Entry) => unknown} choose */
function list(kind, entries, choose) {
  const item = (/** @type {Entry} */ entry) =>
    html("li", {}, html("button", { [`data-${kind}`]: entry.name, onclick: () => choose(entry) }, entry.title));
  return html("ul", {}, entries.map(item));
}

/** @param {string[]} kinds @param {Choose} choose */
function exerciseForm(kinds, choose) {
  const seed = html("input", { type: "text", inputmode: "numeric", size: 5, value: 1, id: "exercise" });
  const kind = html("select", { id: "kind" },
    html("option", { value: "" }, "all kinds"), kinds.map((name) => html("option", {}, name)));
  const start = (/** @type {Event} */ event) => {
    event.preventDefault();
    choose.exercise(seed.value, kind.value);
  };
  kind.ariaLabel = "Kind";
  return html("form", { onsubmit: start },
    inRow(html("label", {}, "No. ", seed), kind, html("button", { "data-action": "Start exercise" }, "Start")));
}

/** @param {Catalog} catalog @param {Choose} choose */
export function drawLibrary({ courses, labs, kinds }, choose) {
  const lectures = courses.flatMap(({ name, topics }) => [
    html("h2", {}, name),
    ...topics.flatMap((topic) => [
      html("h3", {}, topic.name),
      list("lecture", topic.lectures, (lecture) => choose.lecture(lecture.name)),
    ]),
  ]);
  byId("library").replaceChildren(...lectures,
    html("h2", {}, "Exercises"), exerciseForm(kinds, choose),
    html("h2", {}, "Labs"), list("lab", labs, choose.lab));
}

/** On a phone the library may be open and yet below the screen. The button then goes there. */
export function toggleLibrary() {
  const library = byId("library");
  showLibrary(library.hidden || library.getBoundingClientRect().top > innerHeight / 2);
  if (library.hidden) return;
  library.scrollIntoView();
  library.querySelector("button")?.focus({ preventScroll: true });
}

/** @param {boolean} isShown */
export function showLibrary(isShown) {
  const library = byId("library");
  const hadFocus = library.contains(document.activeElement);
  library.hidden = !isShown;
  byId("browse")?.setAttribute("aria-expanded", `${isShown}`);
  if (isShown || !hadFocus) return;
  byId("story").focus({ preventScroll: true });
  scrollTo(0, 0);
}

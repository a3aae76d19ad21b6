// The editor's forms: for a node, for a link, and for the whole drawing.
import { button, byId, html, inRow, menu, redraw } from "./dom.js";
import { addLink, readCost, removeNode, rename } from "./drawing.js";
import { closeCard, openCard } from "./inspector.js";
import { portName } from "./words.js";

/** @typedef {import("./editor.js").Editor} Editor */

/**
 * Makes a text field that changes the drawing, and goes back to its last value if that is refused.
 * @param {Editor} editor @param {string} id @param {string} value
 * @param {(drawing: Drawing, typed: string) => void} edit
 */
function field(editor, id, value, edit) {
  const input = html("input", { type: "text", id, "data-key": id, value, size: 10, autocomplete: "off" });
  input.onfocus = () => input.select();
  input.onchange = () => {
    if (editor.change((drawing) => edit(drawing, input.value.trim()))) input.defaultValue = input.value;
    else input.value = input.defaultValue;
  };
  return input;
}

/** @param {Editor} editor @param {(drawing: Drawing) => unknown} edit */
const removeButton = (editor, edit) => button("Remove", () => {
  closeCard();
  editor.change(edit);
});

/** @param {Editor} editor @param {string} clicked */
export function showNodeForm(editor, clicked) {
  const { nodes, cabled } = editor.drawing;
  // Its name may change while the form is open.
  const index = nodes.findIndex((node) => node.name === clicked);
  const name = field(editor, "name", clicked, (drawing, typed) => rename(drawing, drawing.nodes[index].name, typed));
  const role = menu(["router", "host", "switch"], nodes[index].role, { id: "role" });
  role.onchange = () => editor.change((drawing) => (drawing.nodes[index].role = role.value));
  const others = nodes.map((node) => node.name).filter((other) => other !== clicked);
  const far = menu(others, others[others.length - 1], { id: "far" });
  const cost = html("input", { type: "text", id: "cost", value: "1", size: 4 });
  const add = () => editor.change((drawing) =>
    addLink(drawing, { a: drawing.nodes[index].name, b: far.value, cost: readCost(cost.value) }));
  openCard("Node",
    inRow(html("label", {}, "Name ", name), !cabled && html("label", {}, "Kind ", role),
      removeButton(editor, (drawing) => removeNode(drawing, drawing.nodes[index].name))),
    others.length > 0 &&
      inRow(html("label", {}, "Link to ", far), !cabled && html("label", {}, "at cost ", cost),
        button("Add link", add)));
  name.focus({ preventScroll: true });
}

/** @param {Editor} editor @param {number} index */
export function showLinkForm(editor, index) {
  const { a, b, cost, ports } = editor.drawing.links[index];
  const remove = removeButton(editor, (drawing) => drawing.links.splice(index, 1));
  if (ports) return openCard(`Cable ${a} ${portName(ports[0])} – ${b} ${portName(ports[1])}`, inRow(remove));
  const input = field(editor, "cost", cost, (drawing, typed) => (drawing.links[index].cost = readCost(typed)));
  openCard(`Link ${a} – ${b}`,
    inRow(html("label", {}, "Cost ", input), remove),
    html("p", { class: "hint" }, `3/5 costs 3 from ${a}, and 5 from ${b}.`));
  input.focus({ preventScroll: true });
}

const profiles = { textbook: "the textbook's distance vector", lecture: "RIP, with the lectures' rules" };

/**
 * Stands in the place of the tables.
 * @param {Editor} editor
 */
export function drawOverview(editor) {
  const { name, cabled, settings: { profile = "lecture", ...rules } } = editor.drawing;
  const chooser = html("select", { id: "profile", "data-key": "profile" },
    Object.entries(profiles).map(([value, text]) => html("option", { value, selected: value === profile }, text)));
  const start = (/** @type {string} */ chosen) =>
    editor.change((drawing) => (drawing.settings = chosen === "lecture" ? {} : { profile: chosen }));
  chooser.onchange = () => start(chooser.value);
  const changed = Object.entries(rules).map(([rule, value]) => `${rule}=${value}`).join(", ");
  const shown = JSON.stringify([name, profile, changed, cabled]);
  // A form that is rebuilt loses a click that has begun, and the place of the cursor.
  if (byId("overview")?.dataset.shown === shown) return;
  redraw(byId("tables"), [html("div", { id: "overview", "data-shown": shown },
    inRow(html("label", {}, "Title ", field(editor, "heading", name, (drawing, typed) => (drawing.name = typed)))),
    inRow(cabled ? "New devices start blank. Start the routers, and then click a device to configure it."
      : html("label", {}, "The routers run ", chooser)),
    changed && inRow(`with ${changed}`, button("Usual rules", () => start(profile))))]);
}

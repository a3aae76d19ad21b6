// Takes a graph, a lab file, a script or a link that is pasted, dropped or chosen.
import { call } from "./api.js";
import { closeDialog, openDialog, reportInDialog } from "./dialog.js";
import { button, html, inRow, isTyping } from "./dom.js";

/** @typedef {(read: Calls["read"]) => void} Use */

const largestMiB = 4;

/**
 * The bytes go as they are, since the file may be UTF-16.
 * @param {Blob} blob @returns {Promise<string>}
 */
function toBase64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(`${reader.result}`.split(",").pop()?.replace(/^data:$/, "") ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}

/** @param {Blob} blob @param {string} flags @param {Use} use @param {(problem: string) => void} report */
async function read(blob, flags, use, report) {
  const name = blob instanceof File ? blob.name : "";
  if (blob.size > largestMiB * 2 ** 20) return report(`${name || "The text"} is larger than ${largestMiB} MiB.`);
  const bytes = await toBase64(blob).catch(() => undefined);
  if (bytes === undefined) return report(`${name} cannot be read. Is it a folder?`);
  const result = await call("read", { name, bytes, flags }, report);
  if (!result) return;
  closeDialog();
  use(result);
}

/** @param {Use} use @param {File | string} [given] is what could not be read without flags */
export function showOpen(use, given) {
  let file = given instanceof File ? given : undefined;
  const example = "A B 2\nB C 1\nA C 7";
  const text = html("textarea", { id: "pasted", rows: 8, placeholder: example, spellcheck: "false", autofocus: true });
  const flags = html("input", { id: "flags", type: "text", placeholder: "--as matrix --no-link 999" });
  const picker = html("input", { id: "file", type: "file" });
  const open = () => read(file ?? new Blob([text.value]), flags.value, use, reportInDialog);
  text.value = typeof given === "string" ? given : "";
  if (file) text.placeholder = `${file.name} is chosen.`;
  text.oninput = () => (file = undefined);
  picker.onchange = () => {
    file = picker.files?.[0];
    if (file) open();
  };
  openDialog("Open a network",
    html("label", { for: "pasted" }, "Paste a graph, a lab file, a lecture or a link. " +
      "Edge lists, matrices, neighbour lists, DOT, JSON, GraphML and GML are all read."),
    text,
    inRow(html("label", {}, "or a file ", picker)),
    inRow(html("label", {}, "Flags, if a message asks for one ", flags), button("Read", open, { class: "main" })));
}

/**
 * Lets a file be dropped, or a text pasted, anywhere on the page.
 * @param {Use} use
 */
export function acceptFiles(use) {
  /** @param {Event} event @param {DataTransfer | null} data */
  const accept = (event, data) => {
    const given = data?.files[0] ?? data?.getData("text");
    if (!given || typeof given === "string" && isTyping(event)) return;
    event.preventDefault();
    const report = (/** @type {string} */ problem) => {
      showOpen(use, given);
      reportInDialog(problem);
    };
    if (data && data.files.length > 1) report(`One file at a time; Read opens ${data.files[0].name}.`);
    else read(typeof given === "string" ? new Blob([given]) : given, "", use, report);
  };
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => accept(event, event.dataTransfer));
  document.addEventListener("paste", (event) => accept(event, event.clipboardData));
}

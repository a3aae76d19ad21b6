// Takes a graph, a lab file, a script, a link or routers' configurations that are pasted, dropped or chosen.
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

/** @param {Blob[]} blobs @param {string} flags @param {Use} use @param {(problem: string) => void} report */
async function read(blobs, flags, use, report) {
  const nameOf = (/** @type {Blob} */ blob) => (blob instanceof File ? blob.name : "");
  if (blobs.reduce((size, blob) => size + blob.size, 0) > largestMiB * 2 ** 20) {
    const what = blobs.length > 1 ? "Together, the files are" : `${nameOf(blobs[0]) || "The text"} is`;
    return report(`${what} larger than ${largestMiB} MiB.`);
  }
  const files = [];
  for (const blob of blobs) {
    const bytes = await toBase64(blob).catch(() => undefined);
    if (bytes === undefined) {
      return report(`${nameOf(blob)} cannot be read. If it is a folder, choose the files in it.`);
    }
    files.push({ name: nameOf(blob), bytes });
  }
  const result = await call("read", { ...files[0], others: files.slice(1), flags }, report);
  if (!result) return;
  closeDialog();
  use(result);
}

/** @param {Use} use @param {File[] | string} [given] is what could not be read without flags */
export function showOpen(use, given) {
  let files = Array.isArray(given) ? given : [];
  const example = "A B 2\nB C 1\nA C 7";
  const text = html("textarea", { id: "pasted", rows: 8, placeholder: example, spellcheck: "false", autofocus: true });
  const flags = html("input", { id: "flags", type: "text", placeholder: "--as matrix --no-link 999" });
  const picker = html("input", { id: "file", type: "file", multiple: true });
  const open = () => read(files.length ? files : [new Blob([text.value])], flags.value, use, reportInDialog);
  text.value = typeof given === "string" ? given : "";
  if (files.length) text.placeholder = `Chosen: ${files.map((file) => file.name).join(", ")}.`;
  text.oninput = () => (files = []);
  picker.onchange = () => {
    files = Array.from(picker.files ?? []);
    if (files.length) open();
  };
  openDialog("Open a network",
    html("label", { for: "pasted" }, "Paste a graph, a lab file, a lecture, a link, or your routers' configurations " +
      "from Cisco IOS or FRR. Edge lists, matrices, neighbour lists, DOT, JSON, GraphML and GML are all read."),
    text,
    inRow(html("label", {}, "or a file, or one for each router ", picker)),
    inRow(html("label", {}, "Flags, if a message asks for one ", flags), button("Read", open, { class: "main" })));
}

/**
 * Reads what has been given outside the dialog. If that fails, the dialog opens with the reason, and takes flags.
 * @param {Use} use @param {File[] | string} given
 */
export function readGiven(use, given) {
  const report = (/** @type {string} */ problem) => {
    showOpen(use, given);
    reportInDialog(problem);
  };
  read(typeof given === "string" ? [new Blob([given])] : given, "", use, report);
}

/**
 * Lets files be dropped, or a text pasted, anywhere on the page.
 * @param {Use} use
 */
export function acceptFiles(use) {
  /** @param {Event} event @param {DataTransfer | null} data */
  const accept = (event, data) => {
    const given = data?.files.length ? Array.from(data.files) : data?.getData("text");
    if (!given || typeof given === "string" && (isTyping(event) || event.defaultPrevented)) return;
    event.preventDefault();
    readGiven(use, given);
  };
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => accept(event, event.dataTransfer));
  document.addEventListener("paste", (event) => accept(event, event.clipboardData));
}

// The dialog that covers the page.
import { byId, html } from "./dom.js";

const dialog = () => /** @type {HTMLDialogElement} */ (byId("dialog"));

export const closeDialog = () => dialog().close();

/** @param {string} title @param {Node[]} content */
export function openDialog(title, ...content) {
  const close = html("button", { onclick: closeDialog, "aria-label": "Close" }, "✕");
  dialog().replaceChildren(html("h2", {}, html("span", { id: "dialog-title" }, title), close), ...content,
    html("p", { id: "problem", role: "alert" }));
  if (!dialog().open) dialog().showModal();
}

/**
 * The page's own notice is behind the dialog.
 * @param {string} text
 */
export function reportInDialog(text) {
  byId("problem").textContent = text;
}

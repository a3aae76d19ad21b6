// Offers a link to what is shown, the HTML that embeds it, and its files.
import { call } from "./api.js";
import { openDialog, reportInDialog } from "./dialog.js";
import { button, html, inRow } from "./dom.js";
import { pictureOf } from "./picture.js";

/** @param {string} fragment */
export const addressOf = (fragment, query = "") => `${location.origin}${location.pathname}${query}#${fragment}`;

/** @param {TextFile | undefined} file */
export function save(file) {
  if (!file) return;
  // A browser would add ".txt" to the name of a text.
  const address = URL.createObjectURL(new Blob([file.text], { type: "application/octet-stream" }));
  html("a", { href: address, download: file.name }).click();
  const longEnough = 60_000;
  setTimeout(() => URL.revokeObjectURL(address), longEnough);
}

/** @param {string} id @param {string} label @param {string} text */
function copyable(id, label, text) {
  const field = html("input", { id, type: "text", readonly: true, value: text });
  field.onfocus = () => field.select();
  const copy = button("Copy", async () => {
    field.select();
    try {
      await navigator.clipboard.writeText(text);
      copy.textContent = "Copied";
    } catch {
      reportInDialog("This browser does not let the page copy. The text is selected: copy it yourself.");
    }
  }, { "aria-label": `Copy: ${label}` });
  return html("div", {}, html("label", { for: id }, label), inRow(field, copy));
}

/** @param {string} fragment @param {boolean} isServed */
function links(fragment, isServed) {
  const link = copyable("link", "A link to this network, its steps, and this moment", addressOf(fragment));
  if (isServed) {
    return [link, html("p", {}, "This address works while this riplab ui runs, and lets its holder use it. " +
      "Give others the part from # on, which Open reads in any riplab page.")];
  }
  const frame = `<iframe src="${addressOf(fragment, "?embed")}" width="960" height="540" title="riplab"></iframe>`;
  return [link, copyable("embed", "For a slide or a course page", frame)];
}

/** @param {Source} source @param {import("./map.js").NetworkMap} map @param {boolean} isServed */
export async function showShare(source, map, isServed) {
  let problem = "";
  const link = await source.link?.();
  const fragment = link && await call("link", link, (text) => (problem = text));
  const saveLab = async () => {
    const draft = await source.draft();
    if (!draft) return reportInDialog("This network cannot be made a drawing; the page's notice says why.");
    reportInDialog(draft.notes.join(" "));
    save(await call("labfile", draft.drawing, reportInDialog));
  };
  const saveSteps = async () => save(await call("script", link?.story, reportInDialog));
  const ofLiveLab = "The running lab has no link. Edit makes a copy that has, and riplab save writes its steps.";
  openDialog("Share",
    ...(fragment ? links(fragment, isServed) : []),
    html("p", {}, source.link ? "riplab up and riplab run play these files on real routers." : ofLiveLab),
    inRow(button("Lab (.clab.yml)", saveLab), link && button("Steps (.lecture)", saveSteps),
      button("Picture (.svg)", () => save({ name: "network.svg", text: pictureOf(map) }))));
  reportInDialog(problem);
}

// Offers the bundled labs and lectures.
import { post } from "./api.js";
import { byId, html } from "./dom.js";

function section(heading, kind, entries, choose) {
  const card = ([name, title]) => html("button", { [`data-${kind}`]: name, onclick: () => choose(name) }, html("b", {}, name), html("span", {}, title));
  return [html("h2", {}, heading), html("div", { class: "cards" }, entries.map(card))];
}

export async function drawHome({ startLab, playLecture }) {
  const catalog = await post("catalog");
  if (!catalog) return;
  byId("home").replaceChildren(...section("Play a lecture", "lecture", catalog.lectures, playLecture), ...section("Start a lab", "lab", catalog.labs, startLab));
}

// The cards that command a live lab's links and routers.
import { html } from "./dom.js";
import { closeCard, openCard, showAnswer } from "./inspector.js";

const patience = { no_wait: true };
const row = (...children) => html("div", { class: "row" }, children);

function button(label, action, disabled = false) {
  return html("button", { disabled, "data-action": label, onclick: () => { closeCard(); action(); } }, label);
}

export function showLink(link, command) {
  const change = (action, more) => command("ChangeLink", { link: [`${link.a.node}:${link.a.interface}`], action: `LINK_ACTION_${action}`, patience, ...more });
  const cost = html("input", { type: "number", min: 1, value: link.a.cost, "aria-label": "Cost" });
  openCard(`Link ${link.a.node} – ${link.b.node}`,
    row(link.state === "down" ? button("Bring up", () => change("UP")) : button("Fail", () => change("DOWN")),
      link.a.cut || link.b.cut ? button("Mend", () => change("MEND")) : button("Cut silently", () => change("CUT"))),
    row(cost, button("Set cost", () => change("SET", { cost: Math.max(Math.round(cost.value), 0) }))));
}

const choices = { algorithm: ["rip", "path-vector", "dual"], "split-horizon": ["off", "simple", "poison"] };
const toggles = ["next-hop-updates", "resend", "expire", "poison", "triggered", "remember"];

function drawRules(node, settings, command) {
  const everywhere = html("input", { type: "checkbox" });
  const set = (name, value) => command("Set", { nodes: everywhere.checked ? [] : [node.name], settings: { [name]: value } });
  const menu = (name) => html("label", {}, `${name} `, html("select", { "data-rule": name, onchange: (event) => set(name, event.target.value) },
    choices[name].map((value) => html("option", { selected: value === settings[name] }, value))));
  const toggle = (name) => html("label", {},
    html("input", { type: "checkbox", "data-rule": name, checked: settings[name] === "on", onchange: (event) => set(name, event.target.checked ? "on" : "off") }), name);
  return [row(...Object.keys(choices).map(menu)), row(...toggles.map(toggle)), row(html("label", {}, everywhere, "change every router"))];
}

export function showNode(node, { view, call, command, probe }) {
  const change = (action) => command("ChangeNode", { node: node.name, action: `NODE_ACTION_${action}`, patience });
  const running = node.state === "running";
  const buttons = [
    node.address && button("Make destination", () => view.choose(node.name)),
    node.role !== "switch" && node.name !== view.destination && button(`Probe ${view.destination}`, () => probe(node.name)),
    node.role === "router" && button("Send", async () => (await command("Pause")) && command("Send", { node: node.name }), !running),
    node.state !== "up" && (running ? button("Stop", () => change("STOP")) : button("Start", () => change("START"))),
  ];
  showAnswer(node.role === "router" && call("Set", { nodes: [node.name] }), (settings) =>
    openCard(`${node.name}, a ${node.role}`, row(...buttons), ...(settings ? drawRules(node, settings.nodes[0].settings, command) : [])));
}

// The form that switches the algorithm and each rule.
import { html, menu } from "./dom.js";

/** @param {Rule} rule @param {string} value @param {(value: string) => unknown} set */
function drawControl({ name, choices }, value, set) {
  const isToggle = ["on", "off"].includes(value) && (choices?.length ?? 0) <= 2;
  const attributes = { "data-rule": name, id: `rule-${name}` };
  if (isToggle) {
    const box = html("input", { ...attributes, type: "checkbox", checked: value === "on" });
    box.onchange = () => set(box.checked ? "on" : "off");
    return box;
  }
  const typed = html("input", { ...attributes, type: "text", value, size: 5 });
  const field = choices ? menu(choices, value, attributes) : typed;
  field.onchange = () => set(field.value.replace(/\s/g, ""));
  return field;
}

/** @param {Commandable} lab @param {RouterSettings} routers @param {string} command is `set`, with any router's name */
export function drawRules(lab, { nodes = [] }, command) {
  const rows = (nodes.length ? lab.rules : []).flatMap((rule) => {
    const values = nodes.map(({ settings }) => settings[rule.name]);
    const differs = new Set(values).size > 1;
    const help = rule.help.replaceAll("`", "") + (differs ? `. The routers differ; this is ${nodes[0].node}'s.` : "");
    const label = html("label", { for: `rule-${rule.name}` }, html("b", {}, rule.name), " ", help);
    /** @param {string} value */
    const set = async (value) => {
      await lab.act(`${command} ${rule.name}=${value}`);
      // The lab may have refused, so the control shows what is in force.
      const now = await lab.ask("Set", { nodes: [nodes[0].node] });
      const inForce = now?.nodes?.[0].settings[rule.name] ?? values[0];
      Object.assign(control, control.type === "checkbox" ? { checked: inForce === "on" } : { value: inForce });
    };
    const control = drawControl(rule, values[0], set);
    return [control, label];
  });
  return html("div", { class: "rules" }, rows);
}

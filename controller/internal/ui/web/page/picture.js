// Writes the map as an SVG file that needs no style sheet.
import { svg } from "./dom.js";

const styles = [
  "fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin", "opacity",
  "font-family", "font-size", "font-weight", "text-anchor",
];
const shapes = ["x", "y", "x1", "y1", "x2", "y2", "width", "height", "rx", "d", "transform"];

/** @param {Element} element @returns {Element} */
function standalone(element) {
  const copy = document.createElementNS(element.namespaceURI, element.tagName);
  for (const name of shapes) {
    if (element.hasAttribute(name)) copy.setAttribute(name, element.getAttribute(name) ?? "");
  }
  const style = getComputedStyle(element);
  for (const name of styles) copy.setAttribute(name, style.getPropertyValue(name));
  if (element.tagName === "text") copy.textContent = element.textContent;
  const shown = [...element.children].filter((child) => !child.matches(".grip, .handle"));
  copy.append(...shown.map(standalone));
  return copy;
}

/** @param {import("./map.js").NetworkMap} map */
export function pictureOf(map) {
  const margin = 20;
  const box = map.still.getBBox();
  const area = { x: box.x - margin, y: box.y - margin, width: box.width + 2 * margin, height: box.height + 2 * margin };
  const picture = svg("svg", { viewBox: Object.values(area).join(" "), width: area.width, height: area.height },
    svg("title", {}, document.title),
    svg("rect", { ...area, fill: getComputedStyle(document.body).backgroundColor }),
    standalone(map.still));
  return `${new XMLSerializer().serializeToString(picture)}\n`;
}

// Pans and zooms an SVG, and drags things in it.
import { isPlainPress } from "./dom.js";

export class Viewport {
  constructor(element) {
    this.element = element;
    this.box = { x: 0, y: 0, width: 1, height: 1 };
    element.addEventListener("wheel", (event) => this.zoom(event), { passive: false });
    element.addEventListener("pointerdown", (event) => this.drag(event, (dx, dy) => this.show({ ...this.box, x: this.box.x - dx, y: this.box.y - dy })));
    this.held = undefined;
    this.dragged = false;
    addEventListener("pointerdown", () => ([this.held, this.dragged] = [undefined, false]), { capture: true });
    addEventListener("pointermove", (event) => this.follow(event));
    for (const ending of ["pointerup", "pointercancel"]) addEventListener(ending, () => (this.held = undefined));
    // A drag is not also a click. A click by keyboard has no detail.
    addEventListener("click", (event) => this.dragged && event.detail && event.stopPropagation(), { capture: true });
  }

  show(box) {
    this.box = box;
    this.element.setAttribute("viewBox", `${box.x} ${box.y} ${box.width} ${box.height}`);
  }

  fit(points) {
    const span = (values, least) => {
      const [low, high] = [Math.min(...values), Math.max(...values)];
      const size = Math.max(high - low + 150, least);
      return [(low + high - size) / 2, size];
    };
    const [x, width] = span(points.map((point) => point.x), 560);
    const [y, height] = span(points.map((point) => point.y), 380);
    this.show({ x, y, width, height });
  }

  zoom(event) {
    event.preventDefault();
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.element.getScreenCTM().inverse());
    const { x, y, width, height } = this.box;
    const factor = Math.min(Math.max(Math.exp(event.deltaY / 600), 200 / width), 50000 / width);
    this.show({ x: at.x - (at.x - x) * factor, y: at.y - (at.y - y) * factor, width: width * factor, height: height * factor });
  }

  /** Reports the pointer's moves in the drawing's units, until it lets go. */
  drag(start, move) {
    if (!isPlainPress(start)) return;
    start.stopPropagation();
    this.held = { last: start, move };
  }

  follow(event) {
    if (event.pointerId !== this.held?.last.pointerId) return;
    const [dx, dy] = [event.clientX - this.held.last.clientX, event.clientY - this.held.last.clientY];
    this.dragged ||= Math.hypot(dx, dy) >= 5;
    if (!this.dragged) return;
    const scale = this.element.getScreenCTM().a;
    this.held.last = event;
    this.held.move(dx / scale, dy / scale);
  }
}

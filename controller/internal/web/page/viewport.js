// Pans and zooms an SVG, and drags things in it.
import { isPlainPress } from "./dom.js";

export class Viewport {
  constructor(element) {
    this.element = element;
    this.box = { x: 0, y: 0, width: 1, height: 1 };
    element.addEventListener("wheel", (event) => this.zoom(event), { passive: false });
    element.addEventListener("pointerdown", (event) => this.drag(event, (dx, dy) => this.show({ ...this.box, x: this.box.x - dx, y: this.box.y - dy })));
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

  /** Reports the pointer's moves in the drawing's units. A drag is not also a click. */
  drag(start, move) {
    if (!isPlainPress(start)) return;
    start.stopPropagation();
    const ended = new AbortController();
    let last = start;
    addEventListener("pointermove", (event) => {
      if (last === start && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) < 5) return;
      const scale = this.element.getScreenCTM().a;
      move((event.clientX - last.clientX) / scale, (event.clientY - last.clientY) / scale);
      last = event;
    }, { signal: ended.signal });
    addEventListener("click", (event) => last !== start && event.stopPropagation(), { capture: true, signal: ended.signal });
    for (const ending of ["pointerup", "pointercancel"]) addEventListener(ending, () => setTimeout(() => ended.abort()), { signal: ended.signal });
  }
}

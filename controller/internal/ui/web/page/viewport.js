// Pans and zooms the map, and drags things in it.
import { byId, isPlainPress } from "./dom.js";

export class Viewport {
  /** @param {() => Box[]} contents */
  constructor(contents) {
    this.element = /** @type {SVGSVGElement} */ (/** @type {Element} */ (byId("map")));
    this.contents = contents;
    this.box = { x: 0, y: 0, width: 1, height: 1 };
    /** @type {{last: PointerEvent, move: (by: Point) => void, end: () => void} | undefined} */
    this.held = undefined;
    this.dragged = false;
    const pan = (/** @type {Point} */ by) => this.show({ ...this.box, x: this.box.x - by.x, y: this.box.y - by.y });
    this.element.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.element.addEventListener("pointerdown", (event) => this.drag(event, pan));
    addEventListener("pointerdown", () => ([this.held, this.dragged] = [undefined, false]), { capture: true });
    for (const button of byId("zoom").querySelectorAll("button")) button.onclick = () => this.pressKey(button.value);
    addEventListener("pointermove", (event) => this.follow(event));
    for (const ending of ["pointerup", "pointercancel"]) addEventListener(ending, () => this.letGo());
    // A drag is not also a click. A click by keyboard has no detail.
    addEventListener("click", (event) => this.dragged && event.detail && event.stopPropagation(), { capture: true });
  }

  /** @param {Point & Size} box by its top left corner */
  show(box) {
    this.box = box;
    this.element.setAttribute("viewBox", `${box.x} ${box.y} ${box.width} ${box.height}`);
  }

  fit() {
    const boxes = this.contents();
    // In a small network, a packet beside an outer link needs room too.
    const margin = boxes.length <= 7 ? 56 : 24;
    /** @param {"x" | "y"} axis @param {"width" | "height"} size @param {number} least */
    const span = (axis, size, least) => {
      const edges = boxes.flatMap((box) => [box[axis] - box[size] / 2, box[axis] + box[size] / 2]);
      const [low, high] = edges.length ? [Math.min(...edges), Math.max(...edges)] : [0, 0];
      const length = Math.max(high - low + 2 * margin, least);
      return [(low + high - length) / 2, length];
    };
    const [x, width] = span("x", "width", 520);
    const [y, height] = span("y", "height", 340);
    this.show({ x, y, width, height });
  }

  /**
   * Returns where the pointer is, in the map's units.
   * @param {MouseEvent} event @returns {Point}
   */
  pointOf(event) {
    return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.element.getScreenCTM()?.inverse());
  }

  /**
   * Returns the part of the map that is in sight, which may be wider or higher than the box.
   * @returns {Box}
   */
  visible() {
    const { x, y, width, height } = this.box;
    const [shown, scale] = [this.element.getBoundingClientRect(), this.scale()];
    return { x: x + width / 2, y: y + height / 2, width: shown.width / scale, height: shown.height / scale };
  }

  /** Returns how many pixels there are to a unit of the map. */
  scale() {
    return this.element.getScreenCTM()?.a || 1;
  }

  /** @param {WheelEvent} event */
  onWheel(event) {
    event.preventDefault();
    this.zoom(this.pointOf(event), Math.exp(event.deltaY / 600));
  }

  /** @param {Point} at stays in its place @param {number} wanted is above 1 to show more */
  zoom(at, wanted) {
    const { x, y, width, height } = this.box;
    const factor = Math.min(Math.max(wanted, 200 / width), 50000 / width);
    const corner = { x: at.x - (at.x - x) * factor, y: at.y - (at.y - y) * factor };
    this.show({ ...corner, width: width * factor, height: height * factor });
  }

  /**
   * Reports whether a key is one that zooms. It zooms round the node that has the focus.
   * @param {string} key
   */
  pressKey(key) {
    const factor = { "+": 0.8, "=": 0.8, "-": 1.25 }[key];
    const focused = this.element.querySelector(":focus") ?? this.element;
    const { x, y, width, height } = focused.getBoundingClientRect();
    const middle = new MouseEvent("", { clientX: x + width / 2, clientY: y + height / 2 });
    if (factor) this.zoom(this.pointOf(middle), factor);
    if (key === "0") this.fit();
    return Boolean(factor) || key === "0";
  }

  /**
   * Reports the pointer's moves in the map's units, and if there were any, that it has let go.
   * @param {PointerEvent} start @param {(by: Point) => void} move
   */
  drag(start, move, end = () => {}) {
    if (!isPlainPress(start)) return;
    start.stopPropagation();
    // A finger's events would go on to the element that it first touched, even once that has been redrawn.
    if (start.target instanceof Element && start.target.hasPointerCapture(start.pointerId)) {
      start.target.releasePointerCapture(start.pointerId);
    }
    this.held = { last: start, move, end };
  }

  /** @param {PointerEvent} event */
  follow(event) {
    if (!this.held || event.pointerId !== this.held.last.pointerId) return;
    const [dx, dy] = [event.clientX - this.held.last.clientX, event.clientY - this.held.last.clientY];
    this.dragged ||= Math.hypot(dx, dy) >= 5;
    if (!this.dragged) return;
    const scale = this.scale();
    this.held.last = event;
    this.held.move({ x: dx / scale, y: dy / scale });
  }

  letGo() {
    const { held } = this;
    this.held = undefined;
    if (this.dragged) held?.end();
  }
}

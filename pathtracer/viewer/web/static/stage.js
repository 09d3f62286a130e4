// The picture, and all that lies over it.
import { element, percent, svgElement } from "./dom.js";
import { followPointers } from "./gestures.js";
import { drawOverlay } from "./overlay.js";

const RESIZE_MS = 200;

export class Stage {
  #canvas = element("canvas", { width: 0, height: 0, role: "img", "aria-label": "The render" });
  #svg = svgElement("svg", { class: "pt-overlay" });
  #captions = element("div", { class: "pt-captions" });
  #picture = element("div", { class: "pt-picture" }, this.#canvas, this.#svg, this.#captions);
  #notice = element("pre", { class: "pt-notice", role: "alert", hidden: "" });
  #wait = element("p", { class: "pt-wait", role: "status", hidden: "" });
  node = element("div", { class: "pt-stage" }, this.#picture, this.#notice, this.#wait);
  #resizing;

  constructor(link) {
    followPointers(this.#picture, link);
    let [timer, reported] = [0, ""];
    const report = () => {
      const size = [this.node.clientWidth, this.node.clientHeight, devicePixelRatio];
      if (size[0] && String(size) !== reported) link.act({ kind: "room", size });
      if (size[0]) reported = String(size);
    };
    this.#resizing = new ResizeObserver(() => {
      clearTimeout(timer);
      timer = setTimeout(report, reported ? RESIZE_MS : 0);
    });
    this.#resizing.observe(this.node);
  }

  close() {
    this.#resizing.disconnect();
  }

  showPicture(bitmap) {
    const { width, height } = bitmap;
    if (this.#canvas.width !== width || this.#canvas.height !== height) {
      Object.assign(this.#canvas, { width, height });
    }
    this.#canvas.getContext("2d").drawImage(bitmap, 0, 0);
    bitmap.close();
  }

  showMarks({ captions = [], overlay }) {
    const tiles = captions.map(({ text, left, top, side }) => {
      const [width, height] = [percent(side), percent(side)];
      const style = { left: percent(left), top: percent(top), width, height };
      return element("div", { style, class: side < 1 ? "pt-tile" : "" }, element("span", {}, text));
    });
    this.#captions.replaceChildren(...tiles);
    drawOverlay(this.#svg, overlay, captions.at(-1) ?? { left: 0, top: 0, side: 1 });
  }

  showNotice({ text, is_error }) {
    this.#notice.hidden = !text;
    this.#notice.textContent = text;
    this.#notice.classList.toggle("pt-error", is_error);
  }

  showWait(text) {
    this.#wait.hidden = !text;
    if (this.#wait.textContent !== text) this.#wait.textContent = text;
  }
}

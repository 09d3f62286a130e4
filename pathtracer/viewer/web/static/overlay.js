// The chosen pixel and its paths, over the picture or, in a grid, over its last tile.
import { cssColour, percent, svgElement } from "./dom.js";

const centre = ([x, y]) => ({ cx: percent(x), cy: percent(y) });

function arrowHead() {
  const id = `pt-arrow-${Math.random().toString(36).slice(2)}`; // a notebook may hold many viewers
  const head = svgElement("path", { d: "M0 0L6 2.5L0 5Z", fill: "context-stroke" });
  const size = { markerWidth: 6, markerHeight: 5, refX: 4, refY: 2.5 };
  return svgElement("marker", { id, orient: "auto", ...size }, head);
}

export function drawOverlay(svg, { pixel, paths }, tile) {
  const box = { x: tile.left, y: tile.top, width: tile.side, height: tile.side };
  const within = Object.fromEntries(Object.entries(box).map(([name, v]) => [name, percent(v)]));
  const ring = pixel ? [svgElement("circle", { class: "pt-pixel", r: 11, ...centre(pixel) })] : [];
  const arrow = arrowHead();
  const drawn = paths.map((path) => drawPath(path, arrow.id));
  svg.replaceChildren(arrow, svgElement("svg", within, ...drawn, ...ring));
}

function drawPath({ lines, dots, is_followed, is_faint }, arrow) {
  const kind = is_followed ? "pt-followed" : is_faint ? "pt-faint" : "";
  const marks = dots.flatMap((dot) => drawDot(dot, is_followed));
  const strokes = lines.flatMap((line) => drawLine(line, arrow));
  return svgElement("g", { class: `pt-path ${kind}` }, ...strokes, ...marks);
}

function drawLine({ start, end, colour, kind }, arrow) {
  const [x1, y1, x2, y2] = [...start, ...end].map(percent);
  const ends = { x1, y1, x2, y2 };
  const look = { class: `pt-${kind}`, stroke: cssColour(colour) };
  if (kind === "escape") look["marker-end"] = `url(#${arrow})`;
  const line = svgElement("line", { ...ends, ...look });
  return kind === "to-light" ? [line] : [svgElement("line", { ...ends, class: "pt-edge" }), line];
}

function drawDot({ place, colour, number }, isNumbered) {
  const r = isNumbered ? 8 : 3;
  const dot = svgElement("circle", { ...centre(place), r, fill: cssColour(colour) });
  if (!isNumbered) return [dot];
  return [dot, svgElement("text", { x: percent(place[0]), y: percent(place[1]) }, String(number))];
}

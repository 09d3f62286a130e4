// The chosen pixel and its paths, over the picture or, in a grid, over its last tile.
import { cssColour, percent, svgElement } from "./dom.js";

const centre = ([x, y]) => ({ cx: percent(x), cy: percent(y) });

export function drawOverlay(svg, { pixel, paths }, tile) {
  const box = { x: tile.left, y: tile.top, width: tile.side, height: tile.side };
  const within = Object.fromEntries(Object.entries(box).map(([name, v]) => [name, percent(v)]));
  const ring = pixel ? [svgElement("circle", { class: "pt-pixel", r: 11, ...centre(pixel) })] : [];
  svg.replaceChildren(svgElement("svg", within, ...paths.map(drawPath), ...ring));
}

function drawPath({ lines, dots, is_followed, is_faint }) {
  const kind = is_followed ? "pt-followed" : is_faint ? "pt-faint" : "";
  const marks = dots.flatMap((dot) => drawDot(dot, is_followed));
  return svgElement("g", { class: `pt-path ${kind}` }, ...lines.flatMap(drawLine), ...marks);
}

function drawLine({ start, end, colour, to_light }) {
  const [x1, y1, x2, y2] = [...start, ...end].map(percent);
  const ends = { x1, y1, x2, y2 };
  const kind = to_light ? "pt-to-light" : "pt-ray";
  const line = svgElement("line", { ...ends, class: kind, stroke: cssColour(colour) });
  return to_light ? [line] : [svgElement("line", { ...ends, class: "pt-edge" }), line];
}

function drawDot({ place, colour, number }, isNumbered) {
  const r = isNumbered ? 8 : 3;
  const dot = svgElement("circle", { ...centre(place), r, fill: cssColour(colour) });
  if (!isNumbered) return [dot];
  return [dot, svgElement("text", { x: percent(place[0]), y: percent(place[1]) }, String(number))];
}

// The pixel's figures.
import { cssColour, element, percent } from "./dom.js";

/** A row that is a path becomes a button, which calls `choose`. */
export function showTable(section, table, choose) {
  section.hidden = !table;
  if (!table) return;
  const rows = table.rows.map(({ name, colour, values, note, choice }) => {
    if (!values.length) return element("tr", {}, element("th", { colspan: 5 }, name));
    const chip = element("span", { class: "pt-chip", style: { background: cssColour(colour) } });
    const label = choice ? element("button", { click: () => choose(choice) }, name) : name;
    const cells = [...values, note].map((text) => element("td", {}, text));
    return element("tr", {}, element("td", {}, chip, label), ...cells);
  });
  section.replaceChildren(element("h2", {}, table.title), element("table", {}, ...rows));
}

export function showSpectrum(section, bars) {
  section.hidden = !bars.length;
  if (!bars.length) return;
  const [first, last] = [bars[0].start, bars.at(-1).end];
  const peak = Math.max(...bars.map((bar) => bar.radiance));
  const drawn = bars.map(({ start, end, radiance, colour }) =>
    element("span", {
      title: `${start} to ${end} nm: ${radiance.toPrecision(3)}`,
      style: {
        left: percent((start - first) / (last - first)),
        width: percent((end - start) / (last - first)),
        height: percent(Math.max(radiance, 0) / (peak || 1)),
        background: cssColour(colour),
      },
    }),
  );
  section.replaceChildren(
    element("h2", {}, `Its spectrum, ${first} to ${last} nm, with a peak of ${peak.toPrecision(3)}`),
    element("div", { class: "pt-spectrum" }, ...drawn),
  );
}

// What the figures share: their frame, axes, colour scales and saving.

import { html, svg } from "../lib/dom.js";
import { save } from "../lib/files.js";

const SAVED_STYLES = [
  "fill",
  "stroke",
  "stroke-width",
  "stroke-linecap",
  "stroke-linejoin",
  "opacity",
  "font-family",
  "font-size",
];

/** Each scale's steps, for the six colours from weak to strong. The scores' are NCBI's, and 500. */
export const SCALES = {
  score: { label: "Bit score", steps: [40, 50, 80, 200, 500], of: (hsp) => hsp.bit_score },
  identity: {
    label: "Identity, %",
    steps: [30, 50, 70, 90, 97],
    of: (hsp) => (100 * hsp.identities) / hsp.length,
  },
};

export const levelOf = (scale, hsp) =>
  `level-${scale.steps.filter((step) => scale.of(hsp) >= step).length}`;
export const rounded = (value) => Math.round(value * 10) / 10;
export const shortened = (text, most) =>
  text.length > most ? `${text.slice(0, most - 1)}…` : text;

export function drawing(width, height, label, ...content) {
  const naming = label ? { role: "img", "aria-label": label } : { "aria-hidden": "true" };
  return svg(
    "svg",
    { class: "drawing", width, height, viewBox: `0 0 ${width} ${height}`, ...naming },
    content,
  );
}

export function text(x, y, content, anchor = "start", attributes = {}) {
  return svg(
    "text",
    { x: rounded(x), y: rounded(y), "text-anchor": anchor, ...attributes },
    content,
  );
}

export function box(x, y, width, height, className, rx = null) {
  return svg("rect", {
    x: rounded(x),
    y: rounded(y),
    width: rounded(width),
    height,
    rx,
    class: className,
  });
}

/** The smallest of 1, 2 and 5 times a power of ten that is at least `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((factor) => factor * power >= least) * power;
}

/** At most `most` round positions from `first` to `last`. */
export function ticks(first, last, most) {
  const step = Math.max(roundStep((last - first + 1) / most), 1);
  const from = Math.ceil(first / step);
  return Array.from(
    { length: Math.floor(last / step) - from + 1 },
    (_, index) => (from + index) * step,
  );
}

/** Bars from 0 to 1, side by side, as one filled outline that stands on `bottom`. */
export function skyline(shares, { left, width, bottom, height }, className) {
  const steps = Array.from(shares, (share, index) => {
    const right = left + ((index + 1) * width) / shares.length;
    return `V${rounded(bottom - share * height)}H${rounded(right)}`;
  });
  return svg("path", { class: className, d: `M${left} ${bottom}${steps.join("")}V${bottom}Z` });
}

/** Saves a figure in light colours, with its styles written in, so that any program can open it. */
export function saveFigure(name, figure) {
  const copy = figure.cloneNode(true);
  const stage = html("div", { class: "offstage", "data-theme": "light" }, copy);
  document.body.append(stage);
  for (const target of copy.querySelectorAll(".target")) target.remove();
  for (const shape of copy.querySelectorAll("rect, path, text")) {
    const style = getComputedStyle(shape);
    const wanted = SAVED_STYLES.filter(
      (key) => shape.tagName === "text" || !key.startsWith("font"),
    );
    for (const key of wanted) shape.setAttribute(key, style.getPropertyValue(key));
  }
  stage.remove();
  // XML cannot hold control characters, which a header might.
  const content = new XMLSerializer()
    .serializeToString(copy)
    .replace(/[\0-\x08\v\f\x0e-\x1f]/g, " ");
  save(`${name}.svg`, content, "image/svg+xml");
}

import { fill, html } from "../lib/dom.js";

const OFFSET = 14;
const tooltip = html("div", { class: "tooltip", "aria-hidden": "true" });
const hide = () => tooltip.remove();

function show({ clientX, clientY }, [first, ...others]) {
  const lines = others.filter(Boolean).map((line) => html("div", { class: "muted" }, line));
  document.body.append(fill(tooltip, html("strong", {}, first), lines));
  const { offsetWidth, offsetHeight } = tooltip;
  const fitsBelow = clientY + OFFSET + offsetHeight < innerHeight;
  const left = Math.min(clientX + OFFSET, innerWidth - offsetWidth - OFFSET);
  tooltip.style.left = `${Math.max(left, 0)}px`;
  tooltip.style.top = `${fitsBelow ? clientY + OFFSET : clientY - OFFSET - offsetHeight}px`;
}

/** The listeners that give an element a tooltip. `describe(event)` returns its lines. */
export function withTooltip(describe) {
  return {
    onpointermove: (event) => show(event, describe(event)),
    onpointerout: hide,
    onpointerup: hide,
  };
}

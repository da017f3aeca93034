// Builds elements. A string only ever becomes a text node or an attribute's value.

const isPresent = (value) => value !== null && value !== undefined && value !== false;

/** Replaces an element's children. Lists are flattened; null, undefined and false are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function html(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(label, onclick, attributes = {}) {
  return html("button", { type: "button", class: "small", onclick, ...attributes }, label);
}

export function outLink({ href, site, accession }, label = accession) {
  return html("a", { href, target: "_blank", rel: "noreferrer", title: `Open at ${site}` }, label);
}

export const muted = (text) => html("span", { class: "muted" }, text);

export function listItems(items) {
  return items.filter(Boolean).map((item) => html("li", {}, item));
}

/** The terms and values of a description list. */
export function pairs(entries) {
  return entries.map(([term, value]) =>
    html("div", {}, html("dt", {}, term), html("dd", {}, value)),
  );
}

/** The elements under `root` by their data-part names, with `root` itself. */
export function partsOf(root) {
  const named = [...root.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]);
  return { root, ...Object.fromEntries(named) };
}

export function fromTemplate(id) {
  return partsOf(document.importNode(document.getElementById(id).content.firstElementChild, true));
}

/** Calls `draw` with the element's width once it has one, and whenever that changes. */
export function onWidth(element, draw) {
  let drawn = 0;
  new ResizeObserver(() => {
    const width = element.clientWidth;
    if (width === 0 || width === drawn) return;
    drawn = width;
    // Drawing changes the height, which an observer may not do to what it observes.
    requestAnimationFrame(() => draw(width));
  }).observe(element);
}

// What every page does: the masthead, menus, and errors that have no field to stand beside.

import { address, Problem } from "./api.js";
import { toast } from "./dialogs.js";
import { fill, html, partsOf } from "./dom.js";
import { remember } from "./storage.js";

const main = document.getElementById("main");
const masthead = partsOf(document.getElementById("masthead"));

export const parameter = (name) => new URLSearchParams(location.search).get(name);
export const lastPathStep = () => decodeURIComponent(location.pathname.split("/").at(-1));

export function setTitle(title) {
  document.title = `${title} · Kinseq`;
}

export function message(heading, ...content) {
  return html("section", { class: "card stack message" }, heading, content);
}

/** Shows the page before its script has finished. */
export function reveal() {
  main.removeAttribute("aria-busy");
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = dark ? "light" : "dark";
  remember("localStorage", "theme", dataset.theme);
}

function closeMenus(event) {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    const summary = menu.firstElementChild;
    if (event.type === "click" && summary.contains(event.target)) continue;
    if (menu.contains(document.activeElement)) summary.focus();
    menu.open = false;
  }
}

function showFailure(problem) {
  const heading = html("h1", {}, problem.status === 404 ? "Not found" : "This page cannot be shown");
  const home = html("a", { class: "button", href: address("/") }, "Start a search");
  fill(main, message(heading, html("p", {}, problem.message), home));
}

/** Runs a page's script, giving it the page's parts. */
export async function start(script) {
  masthead.theme.addEventListener("click", switchTheme);
  addEventListener("click", closeMenus);
  addEventListener("keydown", (event) => event.key === "Escape" && closeMenus(event));
  addEventListener("unhandledrejection", (event) => {
    if (!(event.reason instanceof Problem)) return;
    event.preventDefault();
    toast(event.reason.message);
  });
  try {
    await script(partsOf(main));
  } catch (error) {
    showFailure(error);
    if (!(error instanceof Problem)) throw error;
  } finally {
    reveal();
  }
}

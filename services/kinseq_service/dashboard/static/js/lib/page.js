// What every page does: the masthead, menus, and errors that have no field to stand beside.

import { address, Problem } from "./api.js";
import { toast } from "./dialogs.js";
import { fill, html, partsOf } from "./dom.js";
import { remember } from "./storage.js";

const REFRESH_MILLISECONDS = 3000;
const main = document.getElementById("main");
const masthead = partsOf(document.getElementById("masthead"));

const { user = null, role } = document.documentElement.dataset;

/** Who is looking, only to decide what to offer. `id` is null on a service without accounts. */
export const caller = {
  id: user,
  isEditor: role !== "reader",
  isAdmin: role === "admin",
  controls: (thing) => role === "admin" || thing.owner_id === user,
};

export const parameter = (name) => new URLSearchParams(location.search).get(name);
export const lastPathStep = () => decodeURIComponent(location.pathname.split("/").at(-1));

export function setTitle(title) {
  document.title = `${title} · Kinseq`;
}

/** Calls `refresh` now, and every few seconds while the page is in view. */
export async function keepFresh(refresh) {
  const again = async () => {
    // The service may be restarting; what is shown stays until it is back.
    if (!document.hidden) await refresh().catch((problem) => toast(problem.message));
    setTimeout(again, REFRESH_MILLISECONDS);
  };
  await refresh();
  setTimeout(again, REFRESH_MILLISECONDS);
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
  const dark = dataset.theme
    ? dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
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
  const heading = html(
    "h1",
    {},
    problem.status === 404 ? "Not found" : "This page cannot be shown",
  );
  const home = html("a", { class: "button", href: address("/") }, "Start a search");
  fill(main, message(heading, html("p", {}, problem.message), home));
}

/** Runs a page's script, giving it the page's parts. */
export async function start(script) {
  masthead.theme.addEventListener("click", switchTheme);
  addEventListener("click", closeMenus);
  addEventListener("keydown", (event) => event.key === "Escape" && closeMenus(event));
  // A file dropped beside its zone would replace the page, and lose what was typed.
  for (const type of ["dragover", "drop"]) {
    addEventListener(
      type,
      (event) => event.dataTransfer.types.includes("Files") && event.preventDefault(),
    );
  }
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

// Files in, by dropping or browsing, and files out.

import { html } from "./dom.js";

const ENCODINGS = { fffe: "utf-16le", feff: "utf-16be" };

/** Calls `take` with the files dropped on `zone`, or picked after a click on `browse`. */
export function onFiles({ zone, browse, picker }, take) {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  browse.addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    if (picker.files.length) take([...picker.files]);
    picker.value = "";
  });
  zone.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    zone.classList.add("dropping");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("dropping"));
  zone.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    zone.classList.remove("dropping");
    take([...event.dataTransfer.files]);
  });
}

/** A file's text, or null if it is binary, compressed or in an encoding other than Unicode's. */
export async function readText(file) {
  const content = new Uint8Array(await file.arrayBuffer());
  const mark = [...content.slice(0, 2)].map((byte) => byte.toString(16)).join("");
  const text = new TextDecoder(ENCODINGS[mark] ?? "utf-8").decode(content);
  return /[\0\ufffd]/.test(text) ? null : text;
}

export function save(name, content, type = "text/plain") {
  const href = URL.createObjectURL(new Blob([content], { type }));
  html("a", { href, download: name.replace(/[^\w.-]+/g, "_") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run these as formulas.
  const inert = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return `"${inert.replaceAll('"', '""')}"`;
}

/** `columns` maps each heading to a function of a row. The byte order mark is for Excel. */
export function saveCsv(name, columns, rows) {
  const values = rows.map((row) => Object.values(columns).map((valueOf) => valueOf(row)));
  const lines = [Object.keys(columns), ...values].map(
    (cells) => `${cells.map(csvCell).join(",")}\r\n`,
  );
  save(name, `\ufeff${lines.join("")}`, "text/csv");
}

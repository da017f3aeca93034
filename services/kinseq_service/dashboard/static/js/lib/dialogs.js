// Dialogs and passing messages.

import { remove } from "./api.js";
import { button, fromTemplate } from "./dom.js";
import { onSubmit } from "./forms.js";

const TOAST_MILLISECONDS = 6000;
let toastTimer;

export function toast(message) {
  const element = document.getElementById("toast");
  element.textContent = message;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), TOAST_MILLISECONDS);
}

/** Opens a template's dialog and returns its parts. It closes once `action` has succeeded. */
export function openDialog(id, action = () => {}) {
  const parts = fromTemplate(id);
  const dialog = parts.root;
  parts.close.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  onSubmit(parts.form, async (values) => {
    await action(values);
    dialog.close();
  });
  document.body.append(dialog);
  dialog.showModal();
  return parts;
}

export function confirmFirst({ question, consequence, verb }, action) {
  const parts = openDialog("confirm", action);
  parts.title.textContent = question;
  parts.consequence.textContent = consequence;
  parts.submit.textContent = verb;
}

/** A button that asks first, deletes what is at `place` in the API, and then calls `after`. */
export function removeButton({ verb = "Delete", name, consequence, place }, after) {
  const ask = () =>
    confirmFirst({ question: `${verb} ${name}?`, consequence, verb }, async () => {
      await remove(place);
      await after();
    });
  return button(verb, ask, { class: "small quiet", "aria-label": `${verb} ${name}` });
}

/** Makes `trigger` copy the text of `source`. */
export function offerCopy(trigger, source) {
  const label = trigger.textContent;
  trigger.addEventListener("click", async () => {
    getSelection().selectAllChildren(source);
    // A lab's server is often on plain HTTP, where there is no navigator.clipboard.
    const copied = await navigator.clipboard?.writeText(source.textContent).then(
      () => true,
      () => false,
    );
    trigger.textContent = copied || document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
    setTimeout(() => (trigger.textContent = label), 2000);
  });
}

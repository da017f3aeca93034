// Submits forms, and puts each refusal beside the field that it names.

import { Problem } from "./api.js";

function clearErrors(scope) {
  for (const error of scope.querySelectorAll("[data-error-for]")) error.hidden = true;
  for (const control of scope.querySelectorAll("[aria-invalid]"))
    control.removeAttribute("aria-invalid");
}

export function showProblem(form, problem) {
  clearErrors(form);
  const places = [...form.querySelectorAll("[data-error-for]")];
  const placeOf = (field) =>
    places.find(
      (place) => place.dataset.errorFor === field && !place.parentElement.closest("[hidden]"),
    );
  const errors = problem.errors.length ? problem.errors : [{ field: "", detail: problem.message }];
  for (const { field, detail } of errors.toReversed()) {
    const place = placeOf(field) ?? placeOf("");
    place.textContent = detail;
    place.hidden = false;
    place.closest("details")?.setAttribute("open", "");
    const control = field && form.querySelector(`[name="${CSS.escape(field)}"]`);
    if (control) {
      control.setAttribute("aria-invalid", "true");
      control.focus();
    }
    place.scrollIntoView({ block: "nearest" });
  }
}

/** Runs `action` with the form's values, once at a time. What was typed always stays. */
export function onSubmit(form, action) {
  form.addEventListener("input", ({ target }) => {
    if (target.hasAttribute("aria-invalid")) clearErrors(form);
  });
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.hasAttribute("aria-busy")) return;
    clearErrors(form);
    form.setAttribute("aria-busy", "true");
    try {
      await action(Object.fromEntries(new FormData(form)));
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      showProblem(form, error);
    } finally {
      form.removeAttribute("aria-busy");
    }
  });
}

/** Shows or hides a field. A hidden one is left out of the form's values. */
export function offerField(control, offered) {
  control.disabled = !offered;
  control.closest("[data-field]").hidden = !offered;
}

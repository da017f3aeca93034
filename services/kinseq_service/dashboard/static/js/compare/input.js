// The sequences of an alignment's request, which are one text or a list of texts.

import { withHeader } from "../biology/recognise.js";

/** The texts for the form's two boxes. */
export function inputOf({ sequences = [] }) {
  const texts = [sequences].flat();
  if (texts.length <= 2) return [texts[0] ?? "", texts[1] ?? ""];
  return [texts.map((text, index) => withHeader(text, `Sequence_${index + 1}`)).join("\n"), ""];
}

import { sequencesIn } from "../biology/recognise.js";
import { inputOf } from "../compare/input.js";
import { Options } from "../compare/options.js";
import { get, Problem } from "../lib/api.js";
import { keepDraft, startingRequest } from "../lib/drafts.js";
import { onSubmit } from "../lib/forms.js";
import { submitAndOpen } from "../lib/jobs.js";
import { start } from "../lib/page.js";
import { SequenceBox } from "../lib/sequence-box.js";

// A textbook pair, short enough to follow through the table.
const EXAMPLE = {
  a: "HEAGAWGHEE",
  b: "PAWHEAE",
  options: { matrix: "BLOSUM50", gap_open: 0, gap_extend: 8 },
};

start(async (parts) => {
  const [{ limits }, first] = await Promise.all([get("/service"), startingRequest("compare")]);
  const options = new Options(parts);
  const [a, b] = [parts.aBox, parts.bBox].map(
    (box) => new SequenceBox(box, limits.max_query_size, fit),
  );
  const request = () => ({
    sequences: [a.value, b.value].filter((text) => text.trim()),
    options: options.values,
  });
  const lengths = () =>
    [a, b].flatMap(({ reading }) => sequencesIn(reading)).map(({ length }) => length);

  function fit() {
    const found = lengths();
    options.fit({
      count: found.length,
      longest: found.reduce((most, length) => Math.max(most, length), 0),
    });
    parts.plan.textContent =
      found.length > 2 ? `A multiple alignment of ${found.length} sequences` : "";
  }

  [a.value, b.value] = inputOf(first);
  options.restore(first.options ?? {});
  keepDraft("compare", request);
  parts.example.addEventListener("click", () => {
    [a.value, b.value] = [EXAMPLE.a, EXAMPLE.b];
    options.restore(EXAMPLE.options);
  });
  onSubmit(parts.form, async () => {
    await Promise.all([a.settled(), b.settled()]);
    if (lengths().length < 2)
      throw Problem.at(a.value.trim() ? "b" : "a", "Give at least two sequences.");
    await submitAndOpen("/alignments", request());
  });
});

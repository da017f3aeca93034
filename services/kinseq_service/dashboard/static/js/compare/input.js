// Between the two boxes of the form and the sequences of a request.

const named = (text, name) => (/^\s*([>@;]|LOCUS|ID )/.test(text) ? text.trim() : `>${name}\n${text.trim()}`);

export function requestFor(a, b) {
  return { sequences: [a.trim() && named(a, "A"), b.trim() && named(b, "B")].filter(Boolean).join("\n") };
}

export function inputOf({ sequences = "" }) {
  const records = sequences.split(/^(?=>)/m);
  return records.length === 2 ? records : [sequences, ""];
}

// A quick reading of pasted text, to guide the form. The service's reader has the last word.

const SAMPLE = 100000;
// A shorter run of bases could be a peptide.
const PLAIN_BASES = 50;
const SHORTEST_PRIMER = 12;

const countOf = (text, pattern) => text.length - text.replace(pattern, "").length;

function bodies(text) {
  if (/^(LOCUS|ID) {2}/.test(text)) {
    return [...text.matchAll(/^(?:ORIGIN|SQ ).*\n([^/]*)/gm)].map((match) => match[1]);
  }
  if (text.startsWith("@")) return text.split("\n").filter((_, line) => line % 4 === 1);
  const records = text.replace(/^[;#].*/gm, "").split(/^[ \t]*>.*/m);
  return records[0].trim() ? records : records.slice(1);
}

/** Whether `recognise` can follow the text. A list, a table or an alignment it cannot. */
export function isSimple(text) {
  return /^\s*(?:[>@]|LOCUS {2}|[A-Za-z*]*\s*$)/.test(text);
}

/** Bare letters get a name, so that they do not run into the text before them. */
export function withHeader(text, name) {
  return /^\s*([>@;]|LOCUS|ID )/.test(text) ? text : `>${name}\n${text}`;
}

export function sequencesIn(text) {
  return bodies(text.trim().replace(/\r\n?/g, "\n")).map((body) =>
    body.replace(/[^A-Za-z*]+/g, ""),
  );
}

/** Returns { molecule, certain, sequences, length }, or null for text with no sequence. */
export function recognise(text) {
  const records = sequencesIn(text);
  const residues = records.join("");
  if (!residues) return null;
  const sample = residues.slice(0, SAMPLE).toUpperCase().replace(/[NX]+/g, "");
  const bases = countOf(sample, /[ACGTU]+/g);
  // Among bases, I is inosine.
  const inosine = sample.length >= SHORTEST_PRIMER && bases >= 0.6 * countOf(sample, /[^I]+/g);
  const proteinOnly = /[EFJLOPQZ*]/.test(sample) || (sample.includes("I") && !inosine);
  const plainBases = bases >= Math.max(PLAIN_BASES, 0.9 * sample.length);
  const nucleotide = plainBases || (!proteinOnly && bases >= 0.6 * sample.length);
  return {
    molecule: nucleotide ? "nucleotide" : "protein",
    certain: plainBases || proteinOnly,
    sequences: records.length,
    length: residues.length,
  };
}

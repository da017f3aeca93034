// What is measured of a hit and its alignments.

import { readHeader } from "./headers.js";

export const identityOf = (hsp) => hsp.identities / hsp.length;

/** Names a hit's very record to the API, even where others have its identifier. */
export const recordOf = ({ id, database, record }) => ({ id, database, record });

function coveredLength(hsps) {
  let [covered, reached] = [0, 0];
  for (const hsp of hsps.toSorted((one, other) => one.query_start - other.query_start)) {
    covered += Math.max(hsp.query_end - Math.max(hsp.query_start - 1, reached), 0);
    reached = Math.max(reached, hsp.query_end);
  }
  return covered;
}

/** Score, E-value and identity are the best alignment's alone. Coverage counts them all. */
export function measureHits(query, program) {
  return query.hits.map((hit, index) => ({
    ...hit,
    ...readHeader(hit, program.subject_molecule),
    rank: index + 1,
    score: hit.hsps[0].bit_score,
    evalue: hit.hsps[0].evalue,
    identity: identityOf(hit.hsps[0]),
    coverage: coveredLength(hit.hsps) / query.length,
  }));
}

function strandOf(hsp, side, translated) {
  const sign = hsp[`${side}_frame`] < 0 ? -1 : 1;
  const first = sign < 0 ? hsp[`${side}_end`] : hsp[`${side}_start`];
  return { text: hsp[`${side}_aligned`], first, step: sign * (translated ? 3 : 1) };
}

/**
 * An alignment as two rows of { label, text, first, step }: `first` is the position of the first
 * letter, and each letter moves it on by `step`, which is negative on a minus strand.
 */
export function rowsOf(hsp, program) {
  return [
    { label: "Query", ...strandOf(hsp, "query", program.query_translated) },
    { label: "Hit", ...strandOf(hsp, "subject", program.subject_translated) },
  ];
}

/** Calls `visit(position, same)` for each position of the query in an alignment. */
export function eachQueryPosition(hsp, program, visit) {
  const [query, subject] = rowsOf(hsp, program);
  const letters = query.text.toUpperCase();
  const [size, sign] = [Math.abs(query.step), Math.sign(query.step)];
  let position = query.first;
  for (let column = 0; column < letters.length; column++) {
    if (letters[column] === "-") continue;
    const same = letters[column] === subject.text[column];
    for (let base = 0; base < size; base++, position += sign) visit(position, same);
  }
}

/**
 * For each of at most `most` stretches of the query, the shares of the hits that cover it and that
 * have the query's residue. Where a hit's alignments overlap, only the best counts.
 */
export function conservation(query, hits, program, most) {
  const bins = Math.min(query.length, most);
  const [covered, identical] = [new Float64Array(bins), new Float64Array(bins)];
  const binOf = (position) => Math.floor(((position - 1) * bins) / query.length);
  const firstOf = (bin) => Math.ceil((bin * query.length) / bins) + 1;
  const lastHitAt = new Uint32Array(query.length + 1);
  hits.forEach((hit, index) => {
    const add = (position, same) => {
      if (lastHitAt[position] === index + 1) return;
      lastHitAt[position] = index + 1;
      covered[binOf(position)]++;
      if (same) identical[binOf(position)]++;
    };
    for (const hsp of hit.hsps) eachQueryPosition(hsp, program, add);
  });
  const share = (count, bin) => count / ((firstOf(bin + 1) - firstOf(bin)) * hits.length || 1);
  return { covered: covered.map(share), identical: identical.map(share), firstOf };
}

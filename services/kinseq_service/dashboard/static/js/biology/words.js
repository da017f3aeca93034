// The words that two sequences share: the dots of a dot plot.

const COMPLEMENTS = { A: "T", C: "G", G: "C", T: "A" };
// About this many dots arise by chance, whatever the lengths.
const CHANCE_DOTS = 600;
// Bounds the work on repeats and low complexity.
const MOST_PLACES = 30;
const MOST_RUNS = 10000;

function runsBetween(across, down, size) {
  const places = new Map();
  for (let x = 0; x + size <= across.length; x++) {
    const word = across.slice(x, x + size);
    if (!places.has(word)) places.set(word, [x]);
    else if (places.get(word).length < MOST_PLACES) places.get(word).push(x);
  }
  const runs = [];
  for (let y = 0; y + size <= down.length && runs.length < MOST_RUNS; y++) {
    for (const x of places.get(down.slice(y, y + size)) ?? []) {
      if (x > 0 && y > 0 && across[x - 1] === down[y - 1]) continue;
      let last = size - 1;
      while (x + last + 1 < across.length && across[x + last + 1] === down[y + last + 1]) last++;
      runs.push([x, y, x + last, y + last]);
    }
  }
  return runs;
}

/** Returns the word `size` used and the `runs` of shared words, as [x, y, x, y] from 0. */
export function sharedWords(across, down, molecule) {
  const isProtein = molecule !== "nucleotide";
  const plain = (text) =>
    isProtein ? text.toUpperCase() : text.toUpperCase().replaceAll("U", "T");
  const alphabet = isProtein ? 17 : 4;
  const needed = Math.log((across.length * down.length) / CHANCE_DOTS) / Math.log(alphabet);
  const size = Math.max(Math.ceil(needed), isProtein ? 2 : 4);
  const runs = runsBetween(plain(across), plain(down), size);
  if (isProtein) return { size, runs };
  const reversed = Array.from(plain(down), (base) => COMPLEMENTS[base] ?? "?")
    .reverse()
    .join("");
  const last = down.length - 1;
  const turned = runsBetween(plain(across), reversed, size).map(([x, y, toX, toY]) => [
    x,
    last - y,
    toX,
    last - toY,
  ]);
  return { size, runs: runs.concat(turned) };
}

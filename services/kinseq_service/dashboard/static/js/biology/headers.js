// What a FASTA header tells: a description, an organism, and where the record is published.

const UNIPROT = "(?:[OPQ]\\d[A-Z\\d]{3}\\d|[A-NR-Z]\\d(?:[A-Z][A-Z\\d]{2}\\d){1,2})(?:-\\d+)?";
const REFSEQ = "[ANWXY][CGMPRTWZ]_[A-Z]{0,6}\\d{6,}(?:\\.\\d+)?";
// Without its version, a GenBank accession looks like many a lab's own sample name.
const GENBANK = "[A-Z]{1,6}\\d{5,}\\.\\d+";
const UNIPROT_ID = new RegExp(`^(?:(?:sp|tr)\\|)?(${UNIPROT})(?:\\.\\d+)?(?:\\||$)`);
const NCBI_ID = new RegExp(`(?:^|\\|)(?:ref|gb|emb|dbj|sp)\\|([\\w.]+)|^(${REFSEQ}|${GENBANK})$`);

const BINOMIAL =
  /^(?:[A-Z_]+: )?((?:Candidatus )?[A-Z][a-z]+(?:a|um|us|is|es|as|er|o|x|on|ys|oc|ps) (?:sp\.|[a-z]{3,}\b))/;
const ENGLISH =
  /tion |ase$| (and|chain|clone|for|from|gene|genome|like|plasmid|protein|region|sequence|subunit|vector|with)$/;

function organismOf(title, molecule) {
  const tagged =
    /\b(?:OS|Tax)=(.+?)(?= [A-Za-z]+=|$)/.exec(title) ?? /\[organism=(.+?)\]/.exec(title);
  const bracketed = /\[([A-Z][a-z]+ [^[\];=]+)\]$/.exec(title);
  if (tagged ?? bracketed) return (tagged ?? bracketed)[1];
  // Nucleotide records begin with their organism, by a convention that only the words betray.
  const leading = molecule === "nucleotide" && BINOMIAL.exec(title);
  return leading && !ENGLISH.test(leading[1]) ? leading[1] : "";
}

function ranksOf(organism) {
  const name = organism.replace(/ \(.*/, "");
  if (/virus|phage|^Taxon /.test(name)) return { species: name, genus: name };
  const words = name.replace(/^Candidatus /, "").split(" ");
  return { species: words.slice(0, 2).join(" "), genus: words[0] };
}

/** Returns { accession, site, href }, or null for an identifier of no public database. */
function publishedAt(id, molecule) {
  const uniprot = molecule === "protein" && UNIPROT_ID.exec(id)?.[1];
  if (uniprot)
    return {
      accession: uniprot,
      site: "UniProt",
      href: `https://www.uniprot.org/uniprotkb/${uniprot}`,
    };
  if (/^UniRef\d+_\w+$/.test(id))
    return { accession: id, site: "UniProt", href: `https://www.uniprot.org/uniref/${id}` };
  const accession = NCBI_ID.exec(id)?.slice(1).find(Boolean);
  const collection = molecule === "protein" ? "protein" : "nuccore";
  return accession
    ? { accession, site: "NCBI", href: `https://www.ncbi.nlm.nih.gov/${collection}/${accession}` }
    : null;
}

/** In FASTA, Ctrl-A joins the deflines of a merged entry. */
const firstTitle = (title) => title.split("\x01")[0];

export function descriptionOf(title) {
  return firstTitle(title).replace(/ (?:OS=|n=\d+ Tax=|TaxID=\d).*/, "");
}

export const nameOfTaxid = (taxa, taxid) =>
  taxa.find((taxon) => taxon.taxid === taxid)?.scientific_name;

export function readHeader({ id, title, taxid, taxa = [] }, molecule) {
  const stated = organismOf(firstTitle(title), molecule);
  const organism = nameOfTaxid(taxa, taxid) || stated || (taxid ? `Taxon ${taxid}` : "");
  return {
    description: descriptionOf(title).replace(` [${stated}]`, "") || id,
    organism,
    ...ranksOf(organism),
    published: publishedAt(id, molecule),
  };
}

/** UniProt's entry name, such as EF1A2_HUMAN, or else the identifier. */
export const shortName = (id) => /^(?:sp|tr)\|[^|]+\|(.+)/.exec(id)?.[1] ?? id;

export const asFasta = ({ id, title, sequence }) => `>${`${id} ${title}`.trim()}\n${sequence}\n`;

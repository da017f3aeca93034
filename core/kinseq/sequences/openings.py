"""The lines by which the text formats are known."""

GFF_FEATURE = rb"(?!>)(?:[^\t\n]++\t){3}[0-9]+\t[0-9]+\t[^\t\n]*+\t[-+.?]\t"

OPENINGS = {
    "fasta": rb"[ \t]*>",
    "fastq": rb"@",
    "genbank": rb"LOCUS ",
    # A table's heading may start with `ID` and spaces too.
    "embl": rb"ID   .*(?:(?:BP|AA)\.|\n\s*(?:XX|(?:AC|DE|DT|SV|SQ|FH|FT|OS|CC|KW)   ))",
    "gff": rb"##gff-version|" + GFF_FEATURE,
    "stockholm": rb"[ \t]*# ?STOCKHOLM",
    "nexus": rb"[ \t]*#(?i:NEXUS)\b",
    "clustal": rb"[ \t]*(?:CLUSTAL|(?:MUSCLE|PROBCONS|MSAPROBS|Kalign|Biopython) .*alignment)",
}

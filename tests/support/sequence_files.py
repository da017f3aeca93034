"""A small file in each format that has more than a header and letters."""

import struct
import zlib

GENBANK = """\
LOCUS       AB000001                  24 bp    DNA     linear   PRI 01-JAN-2000
DEFINITION  A gene whose title
            takes two lines.
ACCESSION   AB000001 AB000002
VERSION     AB000001.2  GI:1
SOURCE      Homo sapiens
FEATURES             Location/Qualifiers
     source          1..24
                     /db_xref="taxon:9606"
ORIGIN
        1 acggtcattg caggcttaac gatn
//
"""

EMBL = """\
ID   X00001; SV 3; linear; mRNA; STD; HUM; 24 BP.
XX
AC   X00001; S00002;
XX
DE   A gene whose title
DE   takes two lines
XX
FH   Key             Location/Qualifiers
FT   source          1..24
FT                   /db_xref="taxon:9606"
XX
SQ   Sequence 24 BP; 6 A; 5 C; 6 G; 6 T; 1 other;
     acggtcattg caggcttaac gatn                                               24
//
"""

UNIPROT = """\
ID   INSA_HUMAN              Reviewed;          21 AA.
AC   P00001; Q00002;
DT   21-JUL-1986, integrated into UniProtKB/Swiss-Prot.
DT   21-JUL-1986, sequence version 1.
DT   21-JUL-1986, entry version 1.
DE   RecName: Full=Insulin A chain {ECO:0000305};
DE   AltName: Full=Another name;
OS   Homo sapiens (Human).
OX   NCBI_TaxID=9606 {ECO:0000313};
SQ   SEQUENCE   21 AA;  2384 MW;  0000000000000000 CRC64;
     GIVEQCCTSI CSLYQLENYC N
//
"""

FASTQ = """\
@first read one
ACGTACGT
+first read one
@IIII>I+
@second
ACGTN
ACG
+
+IIII
@II
@third
GGCATT
+
IIIIII
"""

GFF = """\
##gff-version 3
##sequence-region c1 1 24
c1\tProdigal:2.6\tCDS\t1\t21\t.\t+\t0\tID=TAG_1;product=phosphoribosylaminoimidazole synthetase
##FASTA
>c1 circular
ACGGTCATTGCAGGCTTAACGATC
"""

# These four hold one alignment.
CLUSTAL = """\
CLUSTAL W (1.83) multiple sequence alignment


human      ACGGTCATTG-- 10
mouse      ACG--CATTGCA 10
           ***  *****

human      GGCTTAAC 18
mouse      GGATTAAC 18
           ** *****
"""

STOCKHOLM = """\
# STOCKHOLM 1.0
#=GF ID   family
human   ACGGUCAUUG..
mouse   ACG--CAUUGca
#=GC SS_cons <<<....>>>..

human   GGCUUAAC
mouse   GGAUUAAC
//
"""

NEXUS = """\
#NEXUS
[It's a comment [within one]; with a semicolon]
BEGIN TAXA; DIMENSIONS NTAX=2; TAXLABELS human mouse; END;
BEGIN CHARACTERS;
  DIMENSIONS NCHAR=20;
  FORMAT DATATYPE=DNA MISSING=? GAP=- MATCHCHAR=. INTERLEAVE;
  MATRIX
    human ACGGTCATTG-- [12]
    mouse ...--.....CA

    human GGCTTAAC
    mouse ..A.....
  ;
END;
BEGIN TREES; TREE one = [&U] (human,mouse); END;
"""

PHYLIP = """\
 2 20
human     ACGGTCATTG --
mouse     ACG--CATTG CA

          GGCTTAAC
          GGATTAAC
"""


def bgzf_block(data):
    """That of no data is the one that ends a file."""
    body = zlib.compress(data, wbits=-15)
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\6\0BC\2\0" + struct.pack("<H", len(body) + 25)
    return header + body + struct.pack("<II", zlib.crc32(data), len(data))


def trace(calls, qualities, sample=b"clone 7"):
    """An ABIF file with just the tags of the base calls."""
    tags = [
        (b"PBAS", 2, 2, calls.encode()),
        (b"PCON", 2, 2, bytes(qualities)),
        (b"SMPL", 1, 18, bytes([len(sample)]) + sample),
    ]
    body, directory = b"", b""
    for name, number, kind, data in tags:
        place = struct.pack(">I", 128 + len(body)) if len(data) > 4 else data
        directory += struct.pack(">4sIHHII4s4x", name, number, kind, 1, len(data), len(data), place)
        body += data
    header = struct.pack(">4sH4sIHHIII", b"ABIF", 101, b"tdir", 1, 1023, 28, 3, 84, 128 + len(body))
    return header.ljust(128, b"\0") + body + directory


def snapgene(letters, notes="", kind=0):
    packets = [
        (9, b"SnapGene\0\1\0\x0f\0\x13"),
        (10, b"<Features><Feature/></Features>"),
        (6, f"<Notes>{notes}</Notes>".encode()),
        (kind, b"\1" + letters.encode()),
    ]
    return b"".join(struct.pack(">BI", type_, len(data)) + data for type_, data in packets)

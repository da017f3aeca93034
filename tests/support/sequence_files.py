"""A small file in each format that has more than a header and letters."""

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

"""Translation in six frames by NCBI's genetic codes."""

from functools import cache

import numpy as np

from kinseq.errors import OptionError
from kinseq.native import reading, threads
from kinseq.sequences.alphabet import Codes, encode

FRAMES = (1, 2, 3, -1, -2, -3)

# NCBI's tables by number: the amino acid of each codon, with bases in the order T, C, A, G.
GENETIC_CODES = {
    1: "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    2: "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIMMTTTTNNKKSS**VVVVAAAADDEEGGGG",
    3: "FFLLSSSSYY**CCWWTTTTPPPPHHQQRRRRIIMMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    4: "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    5: "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIMMTTTTNNKKSSSSVVVVAAAADDEEGGGG",
    6: "FFLLSSSSYYQQCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    9: "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIIMTTTTNNNKSSSSVVVVAAAADDEEGGGG",
    10: "FFLLSSSSYY**CCCWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    11: "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    12: "FFLLSSSSYY**CC*WLLLSPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    13: "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIMMTTTTNNKKSSGGVVVVAAAADDEEGGGG",
    14: "FFLLSSSSYYY*CCWWLLLLPPPPHHQQRRRRIIIMTTTTNNNKSSSSVVVVAAAADDEEGGGG",
    15: "FFLLSSSSYY*QCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    16: "FFLLSSSSYY*LCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    21: "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIMMTTTTNNNKSSSSVVVVAAAADDEEGGGG",
    22: "FFLLSS*SYY*LCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    23: "FF*LSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    24: "FFLLSSSSYY**CCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSSKVVVVAAAADDEEGGGG",
    25: "FFLLSSSSYY**CCGWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    26: "FFLLSSSSYY**CC*WLLLAPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    27: "FFLLSSSSYYQQCCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    28: "FFLLSSSSYYQQCCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    29: "FFLLSSSSYYYYCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    30: "FFLLSSSSYYEECC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    31: "FFLLSSSSYYEECCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    32: "FFLLSSSSYY*WCC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
    33: "FFLLSSSSYYY*CCWWLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSSKVVVVAAAADDEEGGGG",
}

# A letter's place here is the set of bases it stands for, with bits for T, C, A and G.
_BASE_SETS = "-TCYAWMHGKSBRDVN"
_SET_OF_CODE = np.full(32, 15, np.int8)
_SET_OF_CODE[encode(_BASE_SETS[1:] + "U")] = [*range(1, 16), 1]
_SET_OF_CODE[0] = 0
_ONE_THREAD = threads.Control()
_EITHER = {"B": "DN", "Z": "EQ", "J": "IL"}


@cache
def _codon_table(genetic_code: int) -> Codes:
    """The residue for each triple of base sets: X unless all its readings agree, as in BLAST."""
    if genetic_code not in GENETIC_CODES:
        known = ", ".join(map(str, GENETIC_CODES))
        raise OptionError(f"There is no genetic code {genetic_code}. Choose one of: {known}.")
    members = np.arange(16)[:, None] >> np.arange(4) & 1
    readings = (1 << encode(GENETIC_CODES[genetic_code]).astype(np.int64)).reshape(4, 4, 4)
    for _ in range(3):
        readings = np.bitwise_or.reduce(readings[..., None] * members.T[:, None, None], axis=0)
    table = np.full(4096, encode("X")[0])
    meanings = {letter: letter for letter in GENETIC_CODES[genetic_code]} | _EITHER
    for letter, residues in meanings.items():
        table[readings.ravel() == sum(1 << int(code) for code in encode(residues))] = encode(letter)
    table[readings.ravel() == 0] = 0
    return table


def translate(codes: Codes, frame: int, genetic_code: int = 1) -> Codes:
    """The whole codons of a frame, ±1 to ±3. A codon that holds a separator gives a separator."""
    if frame not in FRAMES:
        raise OptionError(f"There is no frame {frame}. Choose 1, 2, 3, -1, -2 or -3.")
    phases = translate_strands(codes, (1 if frame > 0 else -1,), genetic_code, _ONE_THREAD)
    counts = [max(len(codes) - phase, 0) // 3 for phase in range(abs(frame))]
    return phases[sum(counts[:-1]) : sum(counts)]


def translate_strands(
    codes: Codes,
    strands: tuple[int, ...],
    genetic_code: int,
    control: threads.Control,
    padding: int = 0,
) -> Codes:
    """The strands (+1 or -1) end to end, in each of three phases in turn, between separators."""
    count = max(len(strands) * len(codes) - 2, 0)
    residues = np.empty(count + 2 * padding, np.uint8)
    residues[:padding] = residues[padding + count :] = 0
    tables = _SET_OF_CODE, _codon_table(genetic_code)
    reading.translate(codes, strands, *tables, residues[padding : padding + count], control)
    return residues

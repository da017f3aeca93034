"""The limits on input. Each lies above real use."""

MAX_HEADER_BYTES = 1_000_000
# Also the longest line. Positions within a sequence fit a signed 32-bit integer.
MAX_RECORD_BYTES = 2_000_000_000
# Records at the start of a file with not one letter among them.
MAX_EMPTY_OPENING = 1_000_000
MAX_FILE_BYTES = 10**12
# An alignment, a trace or a SnapGene file, which is held in memory several times over.
MAX_WHOLE_FILE_BYTES = 500_000_000
# A compressed file may expand without question up to the first figure, then by the second.
FREE_EXPANSION_BYTES = 256_000_000
MAX_EXPANSION = 1000

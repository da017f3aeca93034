// Edit distance: the fewest substitutions, insertions and deletions that turn a into b.
#pragma once

#include "common/control.h"
#include "common/path.h"
#include "common/residues.h"

namespace kinseq::align {

// Myers's bit-parallel method in a band. Returns -1 if that would take over `most_cells`.
int edit_distance(Residues a, Residues b, int64_t most_cells, Control& control);

// The same with a path, whose score is the distance or -1. Parts of up to `table_words` words
// are traced from a table, and larger ones are split in Hirschberg's way.
Path edit_path(Residues a, Residues b, int64_t most_cells, int64_t table_words, Control& control);

// The block method of Arlazarov, Dinic, Kronrod and Faradzev, as Masek and Paterson apply it.
int four_russians_distance(Residues a, Residues b, Control& control);

}  // namespace kinseq::align

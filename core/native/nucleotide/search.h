// The blastn search, from masking a query to the table of its alignments.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "common/alignments.h"
#include "nucleotide/pair.h"
#include "nucleotide/seeds.h"

namespace kinseq::nucleotide {

enum class Refinement { kExtension, kOptimal };

struct SearchSettings {
  Rules rules;
  SeedSettings seeds;
  std::optional<DustSettings> dust;
  bool soft_masking;
  bool plus_strand, minus_strand;
  Refinement refinement;
  // Only subjects that score as well as the best this many are traced and returned; 0 for all.
  int wanted_subjects;
  bool aligned_text;
};

struct Query {
  Residues marked;  // codes, with kMasked added where the user masked them
  Cutoffs cutoffs;
};

// In the order of STAGES in kinseq/search/nucleotide.py.
struct Stage {
  double received = 0, kept = 0, seconds = 0;
};
struct Stages {
  Stage seed, filter, extend, refine;
};

// The bounds on work that may have cost a query alignments, as bits in the order of NOTES in
// kinseq/search/nucleotide.py.
inline constexpr uint8_t kThinnedRepeat = 1, kUnprovedOptimum = 2;

struct Results {
  Alignments alignments;       // by query; scores are in points, and E-values are left to Python
  std::vector<Stages> stages;  // for each query
  std::vector<uint8_t> notes;  // for each query
};

Results search(std::span<const Query> queries, std::span<const Segment> segments,
               const SearchSettings& settings, Control& control);

}  // namespace kinseq::nucleotide

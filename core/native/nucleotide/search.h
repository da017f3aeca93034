// The blastn search, from masking a query to the table of its alignments.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "common/alignments.h"
#include "nucleotide/pair.h"
#include "nucleotide/seeds.h"

namespace kinseq::nucleotide {

struct Segment {
  Residues residues;
  std::span<const uint32_t> starts;
  std::span<const bool> excluded;  // empty if no sequence is
  Dictionary dictionary;

  Residues sequence(size_t number) const {
    return residues.subspan(starts[number], starts[number + 1] - starts[number] - 1);
  }
  bool searches(size_t number) const { return excluded.empty() || !excluded[number]; }
};

struct SearchSettings {
  Rules rules;
  SeedSettings seeds;
  Masking masking;
  bool plus_strand, minus_strand, exhaustive;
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

struct Results {
  Alignments alignments;       // by query; scores are in points, and E-values are left to Python
  std::vector<Stages> stages;  // for each query
};

Results search(std::span<const Query> queries, std::span<const Segment> segments,
               const SearchSettings& settings, Control& control);

}  // namespace kinseq::nucleotide

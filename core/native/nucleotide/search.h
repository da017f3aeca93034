// The blastn search, from masking a query to the table of its alignments.
#pragma once

#include <memory>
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

class QuerySearch;

// A block of queries, which meets a database's segments one after another.
class Search {
 public:
  Search(std::span<const Query> queries, const SearchSettings& settings, Control& control);
  Search(const Search&) = delete;
  ~Search();

  // Adds the words that a segment's dictionary must hold.
  void mark_words(WordSet words) const;
  // By query, with scores in points; E-values are left to Python. Leaves out the subjects that
  // score less than the wanted number in this segment and the earlier ones.
  Alignments search(const Segment& segment);

  // For each query, over the segments so far.
  std::vector<Stages> stages() const;
  std::vector<uint8_t> notes() const;

 private:
  const SearchSettings settings_;
  const Seeder seeder_;
  Control& control_;
  std::vector<std::unique_ptr<QuerySearch>> searches_;
  std::vector<const Strand*> strands_;
};

}  // namespace kinseq::nucleotide

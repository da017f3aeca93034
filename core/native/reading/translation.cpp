#include "reading/translation.h"

#include <bit>

#include "common/simd.h"

namespace kinseq {
namespace {

using namespace simd;

constexpr size_t kCodonsPerBlock = 1024, kBasesPerBlock = 3 * kCodonsPerBlock, kBlocksPerTask = 64;
// A set that is not one base gets -1.
constexpr int8_t kBaseOfSet[16] = {-1, 0, 1, -1, 2, -1, -1, -1, 3, -1, -1, -1, -1, -1, -1, -1};

class Translator {
 public:
  Translator(Residues bases, std::span<const int> strands, GeneticCode code)
      : bases_(bases), strands_(strands), code_(code), total_(bases.size() * strands.size()) {
    for (int codon = 0; codon < 64; ++codon) {
      plain_[codon] =
          code.residue_of_sets[256 << (codon >> 4) | 16 << (codon >> 2 & 3) | 1 << codon % 4];
    }
    for (int k = 0; k < kCodes; ++k) {
      complement_sets_[k] = (code.set_of_code[k] >> 2 | code.set_of_code[k] << 2) & 15;
    }
  }

  void translate_block(size_t first, uint8_t* residues) const {
    uint8_t sets[kBasesPerBlock + 2 * kBytes + 2], each[kBasesPerBlock];
    const size_t count = std::min(kBasesPerBlock, total_ - 2 - first);
    read_sets(first, count + 2, sets);
    translate_every_position(sets, count, each);
    for (size_t phase = 0; phase < 3; residues += (total_ - phase++) / 3) {
      uint8_t* const to = residues + first / 3;
      for (size_t k = 0, codons = (count + 2 - phase) / 3; k < codons; ++k)
        to[k] = each[3 * k + phase];
    }
  }

 private:
  void read_sets(size_t first, size_t count, uint8_t* sets) const {
    for (size_t done = 0; done < count;) {
      const size_t at = (first + done) % bases_.size(),
                   part = std::min(count - done, bases_.size() - at);
      const bool plus = strands_[(first + done) / bases_.size()] > 0;
      if (plus) {
        std::copy_n(&bases_[at], part, sets + done);
      } else {
        std::reverse_copy(bases_.end() - at - part, bases_.end() - at, sets + done);
      }
      std::fill_n(sets + done + part, kBytes, kSeparator);
      const Table32 set_of(plus ? code_.set_of_code.data() : complement_sets_);
      for (size_t k = done; k < done + part; k += kBytes) {
        store(sets + k, U8(set_of[load(sets + k) % kCodes]));
      }
      done += part;
    }
  }

  void translate_every_position(const uint8_t* sets, size_t count, uint8_t* residues) const {
    const Table16 base_of(kBaseOfSet);
    const Table32 low(plain_), high(plain_ + 32);
    for (size_t at = 0; at < count; at += kBytes) {
      const I8 first = base_of[load(sets + at)], second = base_of[load(sets + at + 1)],
               third = base_of[load(sets + at + 2)];
      const U8 index = (U8(first) << 4 | U8(second) << 2 | U8(third)) % 32;
      store(residues + at, U8(first > 1 ? high[index] : low[index]));
      for (uint64_t rest = greater_bits(I8{}, first | second | third); rest; rest &= rest - 1) {
        const size_t k = at + std::countr_zero(rest);
        residues[k] = code_.residue_of_sets[sets[k] << 8 | sets[k + 1] << 4 | sets[k + 2]];
      }
    }
  }

  Residues bases_;
  std::span<const int> strands_;
  GeneticCode code_;
  size_t total_;
  int8_t plain_[64], complement_sets_[kCodes];
};

}  // namespace

void translate(Residues bases, std::span<const int> strands, GeneticCode code,
               std::span<uint8_t> residues, Control& control) {
  constexpr size_t kBasesPerTask = kBlocksPerTask * kBasesPerBlock;
  const Translator translator(bases, strands, code);
  parallel_for(control, (residues.size() + kBasesPerTask - 1) / kBasesPerTask, [&](size_t task) {
    const size_t end = std::min(residues.size(), (task + 1) * kBasesPerTask);
    for (size_t first = task * kBasesPerTask; first < end; first += kBasesPerBlock) {
      translator.translate_block(first, residues.data());
    }
  });
}

}  // namespace kinseq

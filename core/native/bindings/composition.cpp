#include <stdexcept>

#include "bindings/bindings.h"
#include "composition/adjust.h"
#include "composition/seg.h"

using namespace kinseq;

KINSEQ_SUBMODULE(composition, module) {
  nb::class_<CompositionModel>(module, "CompositionModel")
      .def(
          "__init__",
          [](CompositionModel* self, Input<double> background, Input<double> log_odds,
             double lambda) {
            if (background.size() != kCodes || log_odds.size() != kCodes * kCodes) {
              throw std::invalid_argument("expected 32 frequencies and 32 × 32 log odds");
            }
            new (self) CompositionModel(background.data(), log_odds.data(), lambda);
          },
          "background"_a, "log_odds"_a, "lambda_"_a);

  module.def(
      "adjust_matrix",
      [](const CompositionModel& model, Input<uint8_t> query, Input<uint8_t> subject, int mode,
         Writable<int32_t> matrix) {
        if (matrix.size() != kCodes * kCodes)
          throw std::invalid_argument("expected 32 × 32 scores");
        return adjust_matrix(model, composition_of(view(query)), composition_of(view(subject)),
                             mode, matrix.data());
      },
      "model"_a, "query"_a, "subject"_a, "mode"_a, "matrix"_a.noconvert());

  module.def(
      "flag_low_complexity",
      [](Input<uint8_t> codes, int window, double trigger, double extension,
         Writable<bool> masked) {
        if (window < 1 || window > kLargestSegWindow || masked.size() != codes.size()) {
          throw std::invalid_argument("expected a window of 1 to 100 and a flag for each residue");
        }
        without_gil(
            [&] { flag_low_complexity(view(codes), {window, trigger, extension}, masked.data()); });
      },
      "codes"_a, "window"_a, "trigger"_a, "extension"_a, "masked"_a.noconvert());
}

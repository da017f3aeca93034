// The extension module of one instruction set: a submodule for each file in bindings/.
#include "bindings/bindings.h"

// The extra level expands KINSEQ_MODULE before nanobind pastes it into names.
#define KINSEQ_DEFINE_MODULE(name, variable) NB_MODULE(name, variable)

KINSEQ_DEFINE_MODULE(KINSEQ_MODULE, module) {
  for (const auto& [name, define] : kinseq::submodules()) define(module.def_submodule(name));
}

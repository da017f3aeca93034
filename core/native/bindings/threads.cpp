#include "bindings/bindings.h"
#include "common/control.h"

using namespace kinseq;

KINSEQ_SUBMODULE(threads, module) {
  nb::class_<Control>(module, "Control")
      .def(nb::init<int>(), "spare_threads"_a = 0)
      .def("cancel", &Control::cancel)
      .def_prop_ro("cancelled", &Control::cancelled)
      .def("add_spare_threads", &Control::add_spare_threads, "count"_a);

  nb::register_exception_translator([](const std::exception_ptr& error, void*) {
    try {
      std::rethrow_exception(error);
    } catch (const Cancelled&) {
      PyErr_SetNone(nb::module_::import_("kinseq.errors").attr("Cancelled").ptr());
    }
  });
}

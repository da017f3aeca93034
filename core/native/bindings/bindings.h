// What every binding file needs: registration, and NumPy arrays in and out.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace nb = nanobind;
using namespace nb::literals;

namespace kinseq {

using DefineSubmodule = void (*)(nb::module_);

inline std::vector<std::pair<const char*, DefineSubmodule>>& submodules() {
  static std::vector<std::pair<const char*, DefineSubmodule>> registered;
  return registered;
}

// Defines kinseq.native.<name>, whose types are in kinseq/native/<name>.pyi.
#define KINSEQ_SUBMODULE(name, variable)                                \
  static void define_##name(nb::module_);                               \
  [[maybe_unused]] static const auto registered_##name =                \
      ::kinseq::submodules().emplace_back(#name, &define_##name).first; \
  static void define_##name(nb::module_ variable)

template <class T>
using Input = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;
template <class T>
using Writable = nb::ndarray<T, nb::c_contig, nb::device::cpu>;
template <class T>
using Output = nb::ndarray<nb::numpy, T, nb::ndim<1>>;

template <class T, class... Traits>
std::span<T> view(const nb::ndarray<T, Traits...>& array) {
  return {array.data(), array.size()};
}

// Structured arrays cross as their bytes.
template <class T>
std::span<const T> records(const Input<uint8_t>& bytes) {
  return {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T)};
}

// Hands a vector to NumPy without a copy. With `As` = uint8_t, structs go out as their bytes,
// for Python to view through a structured dtype.
template <class As = void, class T>
auto to_numpy(std::vector<T>&& values) {
  using Element = std::conditional_t<std::is_void_v<As>, T, As>;
  auto* kept = new std::vector<T>(std::move(values));
  nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return Output<Element>(kept->data(), {kept->size() * sizeof(T) / sizeof(Element)}, owner);
}

// Runs `work` with the GIL released.
template <class Work>
auto without_gil(Work&& work) {
  nb::gil_scoped_release released;
  return work();
}

}  // namespace kinseq

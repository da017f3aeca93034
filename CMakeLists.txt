cmake_minimum_required(VERSION 3.20)
project(kinseq LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(KINSEQ_SANITIZE "" CACHE STRING "Build only this instruction set, with ASan and UBSan")

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# Fused multiply-adds would make floating-point results depend on the instruction set.
add_compile_options(-Wall -Wextra -Wno-psabi -ffp-contract=off)
if(KINSEQ_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-g1")
  add_compile_options(-O0 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
include_directories(core/native)

set(flags_portable "")
set(flags_neon -DKINSEQ_NEON)
set(flags_avx2 -DKINSEQ_AVX2 -mavx2 -mbmi -mbmi2 -mpopcnt)
set(flags_avx512 -DKINSEQ_AVX512 -mavx512f -mavx512bw -mavx512dq -mavx512vl -mavx512vbmi
                 -mbmi -mbmi2 -mpopcnt)
set(instruction_sets portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND instruction_sets avx2 avx512)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  list(APPEND instruction_sets neon)
endif()
if(KINSEQ_SANITIZE)
  set(instruction_sets ${KINSEQ_SANITIZE})
endif()

nanobind_add_module(_cpu NB_STATIC NOMINSIZE core/native/cpu.cpp)
install(TARGETS _cpu DESTINATION kinseq/native)

file(GLOB binding_sources CONFIGURE_DEPENDS core/native/bindings/*.cpp)
file(GLOB kernel_sources CONFIGURE_DEPENDS core/native/*/*.cpp)
list(REMOVE_ITEM kernel_sources ${binding_sources})

# Bindings hold no vector code, so one copy serves every instruction set.
add_library(bindings OBJECT ${binding_sources})
target_link_libraries(bindings PRIVATE nanobind-static)

# Parsing these takes longer than compiling a typical kernel.
set(common_headers <algorithm> <array> <atomic> <chrono> <cmath> <functional> <memory> <mutex>
                   <numeric> <optional> <ranges> <span> <string> <thread> <vector>
                   core/native/common/simd.h)

# A whole module per instruction set: no wide instruction can leak into a narrower build
# through an inline function that the linker shares.
foreach(set IN LISTS instruction_sets)
  nanobind_add_module(_${set} NB_STATIC NOMINSIZE NOSTRIP NB_DOMAIN kinseq_${set}
                      core/native/module.cpp ${kernel_sources} $<TARGET_OBJECTS:bindings>)
  target_compile_options(_${set} PRIVATE ${flags_${set}})
  target_compile_definitions(_${set} PRIVATE KINSEQ_MODULE=_${set})
  target_precompile_headers(_${set} PRIVATE ${common_headers})
  target_link_libraries(_${set} PRIVATE Threads::Threads)
  install(TARGETS _${set} DESTINATION kinseq/native)
endforeach()

if(EXISTS ${CMAKE_SOURCE_DIR}/migrations)
  install(DIRECTORY migrations DESTINATION kinseq_service PATTERN __pycache__ EXCLUDE)
endif()

cmake_minimum_required(VERSION 3.26)
project(extremal LANGUAGES CXX)

option(EXTREMAL_PYTHON "Build the Python module outside a wheel" OFF)
option(EXTREMAL_BENCH "Build the benchmark executables" OFF)
option(EXTREMAL_SANITIZE "Build with sanitizers, for the core's own test" OFF)
option(EXTREMAL_ALL_CPUS "Build every instruction set, not just this machine's and the portable one" OFF)
option(EXTREMAL_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
if(NOT MSVC)
  add_compile_options(-Wall -Wextra -Wno-psabi -fno-math-errno $<$<BOOL:${EXTREMAL_WERROR}>:-Werror>)
endif()
# The lanes are explicit vectors; GCC's own vectorizer only shuffles the scalars about.
add_compile_options("$<$<AND:$<CXX_COMPILER_ID:GNU>,$<CONFIG:Release>>:-O2;-fpeel-loops;-fno-tree-vectorize>")
if(EXTREMAL_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
include_directories(cpp)
find_package(Threads REQUIRED)

add_library(extremal_core STATIC
  cpp/conics/elements.cpp
  cpp/conics/kepler.cpp
  cpp/conics/lambert.cpp
  cpp/environment/ephemeris.cpp
  cpp/math/cpu.cpp
  cpp/plan/stretch.cpp
  cpp/routes/linearize.cpp
  cpp/routes/polish.cpp
  cpp/routes/route.cpp
  cpp/routes/search.cpp
  cpp/shooting/condensing.cpp
  cpp/shooting/dense.cpp
  cpp/shooting/flow.cpp
  cpp/swing/swing.cpp
  cpp/verify/forces.cpp
  cpp/verify/replay.cpp)
target_link_libraries(extremal_core PUBLIC Threads::Threads)
# Most of these files take longer to parse their headers than to compile.
set_target_properties(extremal_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

# The hot code for one instruction set, in a namespace. The other arguments are compiler flags.
function(add_kernels target namespace)
  add_library(kernels_${target} OBJECT cpp/shooting/kernels.cpp)
  target_compile_definitions(kernels_${target} PRIVATE
    EXTREMAL_TARGET=${namespace} EXTREMAL_FACTORY=new_flow_${target})
  target_compile_options(kernels_${target} PRIVATE ${ARGN})
  target_sources(extremal_core PRIVATE $<TARGET_OBJECTS:kernels_${target}>)
  target_compile_definitions(extremal_core PRIVATE EXTREMAL_HAS_${target})
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT MSVC
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  if(NOT EXTREMAL_ALL_CPUS AND NOT CMAKE_CROSSCOMPILING)
    include(CheckCXXSourceRuns)
    check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"avx512vl\"); }" HOST_AVX512)
    check_cxx_source_runs(
      "int main() { return !__builtin_cpu_supports(\"avx2\") || !__builtin_cpu_supports(\"fma\"); }"
      HOST_AVX2)
  endif()
  if(EXTREMAL_ALL_CPUS OR CMAKE_CROSSCOMPILING OR (HOST_AVX2 AND NOT HOST_AVX512))
    add_kernels(avx2 avx2 -mavx2 -mfma -ffp-contract=fast)
  endif()
  if(EXTREMAL_ALL_CPUS OR HOST_AVX512)
    add_kernels(avx512 avx512 -mavx512f -mavx512dq -mavx512vl -mfma -ffp-contract=fast)
  endif()
endif()
if(HOST_AVX2 AND NOT EXTREMAL_ALL_CPUS)
  # This machine never picks the portable kernels, so they are built for a short build. In their own
  # namespace, their slow functions cannot replace those of the rest of the core.
  add_kernels(portable spare -DEXTREMAL_QUICK_BUILD $<$<CONFIG:Release>:-Og>)
else()
  add_kernels(portable portable)
endif()

if(SKBUILD OR EXTREMAL_PYTHON)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  # Link-time optimization would mix the instruction sets, and slow the build.
  pybind11_add_module(_core NO_EXTRAS
    cpp/bindings/conics.cpp
    cpp/bindings/environment.cpp
    cpp/bindings/flow.cpp
    cpp/bindings/model.cpp
    cpp/bindings/module.cpp
    cpp/bindings/newton.cpp
    cpp/bindings/replay.cpp
    cpp/bindings/routes.cpp
    cpp/bindings/single_conics.cpp
    cpp/bindings/swing.cpp
    cpp/bindings/text.cpp)
  # One translation unit parses pybind11 once.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(_core PRIVATE extremal_core)
  install(TARGETS _core DESTINATION extremal)
  install(DIRECTORY examples/ DESTINATION extremal/examples FILES_MATCHING PATTERN "*.toml")
  if(SKBUILD)
    # The report needs one script of the package plotly, which is ten times its size.
    foreach(name plotly.min.js LICENSE.txt)
      execute_process(
        COMMAND "${Python_EXECUTABLE}" -c "from importlib.metadata import files; print(next(f.locate().as_posix() for f in files('plotly') if f.name == '${name}'), end='')"
        OUTPUT_VARIABLE found COMMAND_ERROR_IS_FATAL ANY)
      install(FILES "${found}" DESTINATION extremal/_results/page/plotly)
    endforeach()
  endif()
endif()

if(EXTREMAL_BENCH)
  add_subdirectory(bench/cpp)
endif()

if(NOT SKBUILD AND NOT EXTREMAL_PYTHON)
  add_executable(core_test tests/cpp/core_test.cpp)
  target_link_libraries(core_test PRIVATE extremal_core)
endif()

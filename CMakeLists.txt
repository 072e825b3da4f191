cmake_minimum_required(VERSION 3.22...4.1)
project(borga LANGUAGES CXX)

option(BORGA_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
# The files share most of their templates, so this takes less than half the time.
option(CMAKE_UNITY_BUILD "Compile each target's files as one" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# Link-time optimisation could move wide instructions into the baseline path.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

set(fftw_hints $ENV{FFTW_ROOT} $ENV{CONDA_PREFIX} /opt/homebrew /opt/local)
find_path(FFTW_INCLUDE fftw3.h HINTS ${fftw_hints} PATH_SUFFIXES include)
find_library(FFTW_DOUBLE fftw3 HINTS ${fftw_hints} PATH_SUFFIXES lib lib64)
find_library(FFTW_FLOAT fftw3f HINTS ${fftw_hints} PATH_SUFFIXES lib lib64)
if(NOT (FFTW_INCLUDE AND FFTW_DOUBLE AND FFTW_FLOAT))
  message(FATAL_ERROR
    "borga needs FFTW 3, in single and double precision. Install it, then try again:\n"
    "  Debian, Ubuntu:  apt-get install libfftw3-dev\n"
    "  Fedora, RHEL:    dnf install fftw-devel\n"
    "  openSUSE:        zypper install fftw3-devel\n"
    "  Arch:            pacman -S fftw\n"
    "  Alpine:          apk add fftw-dev\n"
    "  macOS:           brew install fftw\n"
    "  conda:           conda install -c conda-forge fftw\n"
    "If it is installed somewhere unusual, set FFTW_ROOT to that folder.")
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(OpenMP COMPONENTS CXX)

include_directories(cpp)
# These let loops vectorise without -ffast-math, which would change the whole process.
add_compile_options(-Wall -Wextra -fno-math-errno -fno-trapping-math -ffp-contract=fast -fopenmp-simd)
# GCC would mistake the files of a unity build for headers.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
if(BORGA_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
                      -O1 -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/core/*.cpp)
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS cpp/kernels/*.cpp)
file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)

pybind11_add_module(_core ${core_sources} ${binding_sources})
target_include_directories(_core SYSTEM PRIVATE ${FFTW_INCLUDE})
target_link_libraries(_core PRIVATE ${FFTW_DOUBLE} ${FFTW_FLOAT})
set_target_properties(_core PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
# Resumed runs and Dask workers must have the same kernels, wherever these were compiled.
file(GLOB_RECURSE all_sources CONFIGURE_DEPENDS cpp/*.cpp cpp/*.hpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${all_sources})
set(digest "")
foreach(source IN LISTS all_sources)
  file(SHA256 ${source} part)
  string(SHA256 digest "${digest}${part}")
endforeach()
file(CONFIGURE OUTPUT digest.cpp
     CONTENT "namespace borga { const char* source_digest() { return \"@digest@\"; } }\n")
target_sources(_core PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/digest.cpp)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/digest.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# No loop over samples is in these files.
target_compile_options(_core PRIVATE -O1)

if(OpenMP_CXX_FOUND)
  target_link_libraries(_core PRIVATE OpenMP::OpenMP_CXX)
else()
  message(WARNING "OpenMP was not found, so borga will run on one thread.")
endif()

# Every kernel is compiled once for each instruction set. Keep the narrowest first: where objects
# share an inline function, the linker keeps the first copy, which every caller can then run.
set(instruction_sets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  list(APPEND instruction_sets avx2 avx512)
endif()
set(avx2_flags -mavx2 -mfma -mbmi -mbmi2)
set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512bw -mavx512vl -mprefer-vector-width=512)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  # GCC would copy structs of vectors 16 bytes at a time, and the wide loads that follow would stall.
  list(APPEND avx2_flags -mmove-max=256 -mstore-max=256)
  list(APPEND avx512_flags -mmove-max=512 -mstore-max=512)
endif()
foreach(isa IN LISTS instruction_sets)
  add_library(kernels_${isa} OBJECT ${kernel_sources})
  target_compile_definitions(kernels_${isa} PRIVATE BORGA_ISA=${isa})
  target_compile_options(kernels_${isa} PRIVATE ${${isa}_flags})
  target_link_libraries(_core PRIVATE kernels_${isa})
endforeach()

install(TARGETS _core DESTINATION borga)

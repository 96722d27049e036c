# Builds the examples against an installed arng: cmake -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(arng_examples C CXX Fortran)
set(CMAKE_CXX_STANDARD 17)

find_package(arng 0.1 REQUIRED COMPONENTS fortran OPTIONAL_COMPONENTS mpi)
find_package(OpenMP REQUIRED)

function(add_example name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
  # Two of the programs have the same module.
  set_property(TARGET ${name} PROPERTY Fortran_MODULE_DIRECTORY ${name}_modules)
endfunction()

add_example(single_server single_server.c arng::static)
add_example(replications_c replications.c arng::arng)
add_example(replications_fortran replications.f90 arng::fortran)
add_example(openmp_cxx openmp.cpp arng::arng OpenMP::OpenMP_CXX)
add_example(openmp_fortran openmp.f90 arng::fortran OpenMP::OpenMP_Fortran)

if(arng_mpi_FOUND)
  add_example(replications_c_mpi replications.c arng::mpi)
  add_example(replications_fortran_mpi replications.f90 arng::fortran_mpi)
endif()

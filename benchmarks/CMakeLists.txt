add_executable(assembly_benchmark assembly.cpp)
target_link_libraries(assembly_benchmark PRIVATE fracture taormtr)
add_executable(bandwidth_benchmark bandwidth.cpp)
target_link_libraries(bandwidth_benchmark PRIVATE fracture solver_objects)
# speed.py links this itself. The target gives the linters its flags.
add_library(print_objective OBJECT print_objective.c)
target_link_libraries(print_objective PRIVATE taormtr::petsc)
# Likewise for tutorials.py.
add_library(record_solves OBJECT record_solves.c)
target_compile_definitions(record_solves PRIVATE _GNU_SOURCE)
target_link_libraries(record_solves PRIVATE taormtr::petsc)

# Builds the tutorials within the project, or on their own against an installed copy.
cmake_minimum_required(VERSION 3.18)
project(taormtr_tutorials C)
if(TARGET taormtr)
  add_library(taormtr::taormtr ALIAS taormtr)
else()
  find_package(taormtr REQUIRED)
endif()

foreach(tutorial obstacle custom_model snes_obstacle)
  add_executable(${tutorial} ${tutorial}.c)
  target_link_libraries(${tutorial} PRIVATE taormtr::taormtr)
endforeach()

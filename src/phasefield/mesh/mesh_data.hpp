// A coarsest mesh as plain lists, before it becomes a DMPlex.
#pragma once

#include <array>
#include <stdexcept>
#include <string>
#include <vector>

namespace phasefield {

// A fault in what the user supplied, found where only one rank can see it.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

using Element = std::vector<int>; // node numbers from 0, in Gmsh's order

struct Group {
  std::string name; // may be empty
  int number = 0;
  int dimension = 0;
  std::vector<Element> elements;
};

struct MeshData {
  int dimension = 0;
  std::vector<std::array<double, 3>> nodes;
  std::vector<Element> cells;
  std::vector<Group> groups;
  bool periodic = false; // the file pairs some nodes, which has no effect
};

// A box with a slit of zero width from the middle of its left side.
struct Specimen {
  std::vector<double> size{1, 1}, cells{4, 4};
  double notch = 0.5;
  bool simplices = false;
};

MeshData buildSpecimen(const Specimen &specimen);
MeshData readGmsh(const std::string &path);

// Drops unused nodes and repeated cells, gives every cell a positive volume, and orders the cells so that any run of
// them is compact.
void tidy(MeshData &mesh);

} // namespace phasefield

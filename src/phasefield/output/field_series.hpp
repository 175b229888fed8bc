// The fields as VTK files, with a time-series index for ParaView.
#pragma once

#include "phasefield/assembly/kernels.hpp"
#include "phasefield/mesh/discretisation.hpp"

#include <filesystem>
#include <set>

namespace phasefield {

// The first rank writes each step as one connected mesh, so that contours show no seams between the ranks.
class FieldSeries {
public:
  // Both are collective. The series goes on from the folder's files of the steps that are done, and drops later ones.
  FieldSeries(const Discretisation &space, std::filesystem::path folder, std::size_t stepsDone);
  void write(std::size_t step, double load, Vec x, const std::vector<CellMeans> &means);

private:
  void writeIndex() const;

  const Discretisation &space_;
  std::filesystem::path folder_;
  std::string meshXml_, meshData_;
  std::set<std::size_t> steps_;
  std::size_t cells_ = 0;
};

} // namespace phasefield

// The displacement and the damage as VTK files, with a time-series index for ParaView.
#pragma once

#include "phasefield/mesh/discretisation.hpp"

#include <filesystem>

namespace phasefield {

// The first rank writes each step as one connected mesh, so that contours show no seams between the ranks.
class FieldSeries {
public:
  // Both are collective.
  FieldSeries(const Discretisation &space, std::filesystem::path folder);
  void write(std::size_t step, double load, Vec x);

private:
  const Discretisation &space_;
  std::filesystem::path folder_;
  std::string meshXml_, meshData_, index_;
  std::size_t cells_ = 0;
};

} // namespace phasefield

// The fields as VTK files, with a time-series index for ParaView.
#pragma once

#include "phasefield/output/vtu_file.hpp"

#include <filesystem>
#include <set>

namespace phasefield {

class FieldSeries {
public:
  // Both are collective. The series goes on from the folder's files of the steps that are done, and drops later ones.
  FieldSeries(MPI_Comm comm, std::filesystem::path folder, std::size_t stepsDone, Writers writers);
  void write(std::size_t step, const Snapshot &snapshot);

private:
  void writeIndex() const;

  std::filesystem::path folder_;
  Writers writers_;
  std::set<std::size_t> steps_;
};

} // namespace phasefield

// A file to which all ranks write at once, through MPI-IO. It takes its name only when it is whole.
#pragma once

#include "phasefield/common.hpp"
#include "phasefield/output/folder.hpp"

#include <optional>

namespace phasefield {

// All methods are collective. A failure on any rank is an error on all.
class ParallelFile {
public:
  ParallelFile(MPI_Comm comm, const std::filesystem::path &path);
  ParallelFile(const ParallelFile &) = delete;
  ParallelFile &operator=(const ParallelFile &) = delete;
  ~ParallelFile();

  // The ranks' bytes follow one another.
  void append(const void *data, std::size_t bytes);
  void commit();

private:
  void check(int code) const;

  MPI_Comm comm_;
  std::string name_;
  std::optional<Replacement> replacement_; // on the first rank
  MPI_File file_ = MPI_FILE_NULL;
  std::uint64_t end_ = 0;
};

} // namespace phasefield

#include "phasefield/output/parallel_file.hpp"

namespace phasefield {

ParallelFile::ParallelFile(MPI_Comm comm, const std::filesystem::path &path) : comm_(comm) {
  onFirstRank(comm, [&] { name_ = std::filesystem::absolute(replacement_.emplace(path).partialPath()); });
  broadcast(comm, name_);
  check(MPI_File_open(comm, name_.c_str(), MPI_MODE_WRONLY, MPI_INFO_NULL, &file_));
}

ParallelFile::~ParallelFile() {
  if (file_ != MPI_FILE_NULL) MPI_File_close(&file_);
}

void ParallelFile::check(int code) const {
  char cause[MPI_MAX_ERROR_STRING] = "";
  int length = 0;
  if (code != MPI_SUCCESS) MPI_Error_string(code, cause, &length);
  RAISE_IF_ANY(comm_, PETSC_ERR_USER_INPUT,
               code == MPI_SUCCESS ? ""
                                   : format("Cannot write %s from rank %d: %s. -pf_output_parallel needs a folder that "
                                            "all ranks share",
                                            name_.c_str(), rankOf(comm_), cause));
}

void ParallelFile::append(const void *data, std::size_t bytes) {
  const std::uint64_t own = bytes;
  std::uint64_t upToOwn = 0, all = 0;
  TRY_MPI(MPI_Scan(&own, &upToOwn, 1, MPI_UINT64_T, MPI_SUM, comm_));
  TRY_MPI(MPI_Allreduce(&own, &all, 1, MPI_UINT64_T, MPI_SUM, comm_));
  const std::uint64_t start = end_ + upToOwn - own;
  end_ += all;
  // A full disk shows here. Some implementations of MPI would not report it.
  onFirstRank(comm_, [&] { replacement_->reserve(end_); });
  constexpr std::size_t mostAtOnce = 1 << 30;
  int code = MPI_SUCCESS;
  for (std::size_t done = 0; done < bytes && code == MPI_SUCCESS; done += mostAtOnce) {
    const auto count = static_cast<int>(std::min(mostAtOnce, bytes - done));
    int written = 0;
    MPI_Status status;
    code = MPI_File_write_at(file_, static_cast<MPI_Offset>(start + done), static_cast<const char *>(data) + done,
                             count, MPI_BYTE, &status);
    if (code == MPI_SUCCESS) code = MPI_Get_count(&status, MPI_BYTE, &written);
    if (code == MPI_SUCCESS && written != count) code = MPI_ERR_IO;
  }
  check(code);
}

void ParallelFile::commit() {
  check(MPI_File_close(&file_));
  onFirstRank(comm_, [&] { replacement_->commit(Durability::survivesKill); });
}

} // namespace phasefield

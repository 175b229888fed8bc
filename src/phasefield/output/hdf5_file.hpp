// The little of HDF5 that checkpoints need. Faults throw std::runtime_error.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace phasefield {

// Every dataset and all metadata carry a checksum. A file is written in memory, because HDF5 does not survive a full
// disk.
class Hdf5File {
public:
  enum Mode { read, inMemory };
  Hdf5File(const std::filesystem::path &path, Mode mode);
  Hdf5File(const Hdf5File &) = delete;
  Hdf5File &operator=(const Hdf5File &) = delete;
  ~Hdf5File();

  void put(const char *name, const std::vector<double> &values, std::size_t columns);
  void put(const char *name, const std::string &text);
  void putAttribute(const char *name, double value);
  // Returns the bytes of a file in memory.
  std::string close();

  std::vector<double> numbers(const char *name) const;
  std::string text(const char *name) const;
  double attribute(const char *name) const;

private:
  std::int64_t file_ = -1;
  std::string image_;
};

} // namespace phasefield

#include "phasefield/output/folder.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <regex>
#include <vector>

namespace phasefield {

namespace fs = std::filesystem;

static void write(const fs::path &path, const char *mode, const std::string &contents, Durability durability) {
  std::FILE *file = std::fopen(path.c_str(), mode);
  const bool written = file && std::fwrite(contents.data(), 1, contents.size(), file) == contents.size() &&
                       (durability == Durability::survivesKill || (std::fflush(file) == 0 && fsync(fileno(file)) == 0));
  const int cause = errno;
  const bool closed = file && std::fclose(file) == 0;
  if (!written || !closed)
    throw std::runtime_error("Cannot write " + path.string() + ": " + std::strerror(written ? errno : cause));
}

fs::path prepareFolder(const fs::path &folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) throw std::runtime_error("Cannot create the output folder " + folder.string() + ": " + error.message());
  const std::regex ours(R"(history\.csv|(run|restart-[0-9]+)\.opts|checkpoint\.h5|fields\.pvd|fields_[0-9]+\.vtu|)"
                        R"(crack\.png|load-displacement\.png)");
  std::vector<fs::path> earlier;
  for (const fs::directory_entry &entry : fs::directory_iterator(folder))
    if (entry.is_regular_file() && std::regex_match(entry.path().filename().string(), ours)) earlier.push_back(entry);
  if (earlier.empty()) return {};
  fs::path shelf = unusedPath(folder, "previous-", "");
  fs::create_directory(shelf);
  for (const fs::path &path : earlier) fs::rename(path, shelf / path.filename());
  return shelf;
}

fs::path unusedPath(const fs::path &folder, const std::string &stem, const std::string &suffix) {
  for (int number = 1;; ++number)
    if (fs::path path = folder / (stem + std::to_string(number)) += suffix; !fs::exists(fs::symlink_status(path)))
      return path;
}

void replaceFile(const fs::path &path, const std::string &contents, Durability durability) {
  const fs::path partial = path.string() + ".partial";
  try {
    write(partial, "wb", contents, durability);
  } catch (const std::runtime_error &) {
    std::error_code ignored;
    fs::remove(partial, ignored);
    throw;
  }
  fs::rename(partial, path);
}

void appendToFile(const fs::path &path, const std::string &contents) {
  write(path, "ab", contents, Durability::survivesKill);
}

} // namespace phasefield

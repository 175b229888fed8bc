#include "phasefield/output/folder.hpp"

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <regex>
#include <vector>

namespace phasefield {

namespace fs = std::filesystem;

static void write(const fs::path &path, const char *mode, const std::string &contents) {
  std::FILE *file = std::fopen(path.c_str(), mode);
  const bool written = file && std::fwrite(contents.data(), 1, contents.size(), file) == contents.size();
  const int cause = errno;
  const bool closed = file && std::fclose(file) == 0;
  if (!written || !closed)
    throw std::runtime_error("Cannot write " + path.string() + ": " + std::strerror(written ? errno : cause));
}

fs::path prepareFolder(const fs::path &folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) throw std::runtime_error("Cannot create the output folder " + folder.string() + ": " + error.message());
  const std::regex ours(R"(history\.csv|run\.opts|fields\.pvd|fields_[0-9]+\.vtu|crack\.png|load-displacement\.png)");
  std::vector<fs::path> earlier;
  for (const fs::directory_entry &entry : fs::directory_iterator(folder))
    if (entry.is_regular_file() && std::regex_match(entry.path().filename().string(), ours)) earlier.push_back(entry);
  if (earlier.empty()) return {};
  fs::path shelf;
  for (int number = 1; !fs::create_directory(shelf = folder / ("previous-" + std::to_string(number)));) ++number;
  for (const fs::path &path : earlier) fs::rename(path, shelf / path.filename());
  return shelf;
}

void replaceFile(const fs::path &path, const std::string &contents) {
  const fs::path partial = path.string() + ".partial";
  try {
    write(partial, "wb", contents);
  } catch (const std::runtime_error &) {
    std::error_code ignored;
    fs::remove(partial, ignored);
    throw;
  }
  fs::rename(partial, path);
}

void appendToFile(const fs::path &path, const std::string &contents) { write(path, "ab", contents); }

} // namespace phasefield

// Files of results. Only the first rank uses these, and they throw std::runtime_error.
#pragma once

#include <filesystem>
#include <string>

namespace phasefield {

// Creates the folder, and moves the results of an earlier run into a subfolder. Returns that, or an empty path.
std::filesystem::path prepareFolder(const std::filesystem::path &folder);

// The first of stem1suffix, stem2suffix and so on that the folder lacks.
std::filesystem::path unusedPath(const std::filesystem::path &folder, const std::string &stem,
                                 const std::string &suffix);

enum class Durability { survivesKill, survivesCrash };
// A reader sees the old file or the new one, and never a part.
void replaceFile(const std::filesystem::path &path, const std::string &contents,
                 Durability durability = Durability::survivesKill);
void appendToFile(const std::filesystem::path &path, const std::string &contents);

} // namespace phasefield

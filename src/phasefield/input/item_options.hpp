// The options of single conditions, materials and cracks. There may be thousands, and PETSc's database may hold only
// 512, so each item's are put there only while they are read.
#pragma once

#include "phasefield/common.hpp"

#include <functional>

namespace phasefield {

class ItemOptions {
public:
  static bool covers(const std::string &option);
  void add(const std::string &option, const std::string &value) { given_.push_back({option, value}); }

  // Calls `read` with each of the names that an option such as -pf_bc lists.
  void readEach(const std::string &family, const std::vector<std::string> &names,
                const std::function<void(const std::string &)> &read);
  // A message about the options that nothing has read, or nothing.
  std::string unknown() const;

private:
  struct Given {
    std::string option, value;
    std::string item{}; // the listed name that it belongs to, if any
    bool used = false;
  };
  std::vector<Given> given_;
};

} // namespace phasefield

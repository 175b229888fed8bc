#include "phasefield/input/item_options.hpp"

#include <algorithm>
#include <cstring>
#include <map>

namespace phasefield {
namespace {

struct Family {
  const char *option, *noun;
};

bool continues(const std::string &option, const std::string &start) {
  return strncasecmp(option.c_str(), start.c_str(), start.size()) == 0 &&
         (option.size() == start.size() || option[start.size()] == '_');
}

const Family *familyOf(const std::string &option) {
  static constexpr Family families[] = {{"-pf_bc", "condition"}, {"-pf_material", "material"}, {"-pf_crack", "crack"}};
  for (const Family &family : families)
    if (continues(option, family.option) && option.size() > std::strlen(family.option)) return &family;
  return nullptr;
}

std::string explain(const std::string &option, const std::string &item) {
  const Family &family = *familyOf(option);
  if (item.empty()) return format("its name must be listed in %s; see -help", family.option);
  const std::string ending = option.substr(std::strlen(family.option) + 1 + item.size());
  std::string text = format("the %s '%s' ", family.noun, item.c_str()) +
                     (ending.empty() ? "needs an ending after its name" : "has no option that ends in " + ending);
  if (const std::size_t last = ending.rfind('_'); !ending.empty() && last > 0)
    text += format(", and %s does not list '%s%s'", family.option, item.c_str(), ending.substr(0, last).c_str());
  return text + format("; -help %s %s lists the endings", family.option, item.c_str());
}

} // namespace

bool ItemOptions::covers(const std::string &option) { return familyOf(option) != nullptr; }

void ItemOptions::readEach(const std::string &family, const std::vector<std::string> &names,
                           const std::function<void(const std::string &)> &read) {
  // The longest name claims an option, so that left_lower keeps its own beside left.
  std::map<std::string, std::vector<Given *>> ofItem;
  const std::string prefix = family + "_";
  for (Given &given : given_) {
    if (!continues(given.option, family)) continue;
    const std::string rest = given.option.substr(prefix.size());
    for (const std::string &name : names)
      if (name.size() > given.item.size() && continues(rest, name)) given.item = name;
    ofItem[given.item].push_back(&given);
  }
  constexpr std::size_t mostOfOneItem = 100;
  for (const std::string &name : names) {
    std::map<std::string, const Given *> latest;
    for (const Given *given : ofItem[name])
      if (latest.size() < mostOfOneItem) {
        TRY(PetscOptionsSetValue(nullptr, given->option.c_str(), given->value.c_str()));
        latest[given->option] = given;
      }
    read(name);
    for (Given *given : ofItem[name]) {
      PetscBool used = PETSC_FALSE;
      TRY(PetscOptionsUsed(nullptr, given->option.c_str() + 1, &used));
      given->used = used;
    }
    for (const auto &entry : latest) TRY(PetscOptionsClearValue(nullptr, entry.first.c_str()));
  }
}

std::string ItemOptions::unknown() const {
  const auto unused = [](const Given &given) { return !given.used; };
  const auto first = std::find_if(given_.begin(), given_.end(), unused);
  if (first == given_.end()) return {};
  const auto others = std::count_if(first + 1, given_.end(), unused);
  return "Unknown option " + first->option + " (" + explain(first->option, first->item) + ")" +
         (others > 0 ? format(", and %td more of conditions, materials or cracks", others) : "");
}

} // namespace phasefield

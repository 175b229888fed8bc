// The command line with its options files expanded in place, so that they are decoded as every other input file is.
#pragma once

#include "phasefield/input/item_options.hpp"

namespace phasefield {

class CommandLine {
public:
  // Collective. Needs MPI, but not PETSc. On a fault it sets problem() on every rank.
  CommandLine(MPI_Comm comm, int argc, char **argv);

  const std::string &problem() const { return problem_; }
  // The program's name, and all but the items' options.
  std::vector<std::string> &wordsForPetsc() { return wordsForPetsc_; }
  const ItemOptions &itemOptions() const { return itemOptions_; }
  std::vector<std::string> optionNames() const;
  // The options as an options file.
  std::string asFile() const;

private:
  void setItemOptionsAside();

  std::vector<std::string> words_, wordsForPetsc_;
  ItemOptions itemOptions_;
  std::string problem_;
};

bool helpRequested();
// A message about the given options of these prefixes that nothing has read, or nothing.
std::string unknownOptions(const std::vector<std::string> &givenNames, std::initializer_list<const char *> prefixes);

} // namespace phasefield

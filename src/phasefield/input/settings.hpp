// Everything that the user can set, read and checked before any work starts.
#pragma once

#include "phasefield/assembly/assembler.hpp"
#include "phasefield/mesh/plex.hpp"

#include <optional>

namespace phasefield {

struct ConditionSettings {
  std::string name;
  std::string group;                                 // empty if the box alone selects
  std::vector<double> box;                           // empty if the group alone selects
  std::array<std::optional<double>, 3> displacement; // per unit of load
  std::optional<double> damage;
};

struct OutputSettings {
  std::string folder = "results";
  PetscInt fieldInterval = 1;
};

enum class CoarseLengthScale { mesh, fine };

struct Settings {
  MeshSettings mesh;
  Law law;                      // a length scale of zero asks for the default
  double lengthScaleFactor = 2; // times the longest edge
  double switchDamage = 0.85;
  CoarseLengthScale coarseLengthScale = CoarseLengthScale::mesh;
  std::vector<ConditionSettings> conditions;
  std::vector<double> loads;
  Backend backend = Backend::tuned;
  InstructionSet instructions = InstructionSet::best;
  OutputSettings output;

  // Collective. With -help, only describes the options. `optionOrder` lists the options' names as they were given.
  static Settings fromOptions(MPI_Comm comm, const std::vector<std::string> &optionOrder);
  std::vector<std::string> groups() const;
};

} // namespace phasefield

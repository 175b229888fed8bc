// Everything that the user can set, read and checked before any work starts.
#pragma once

#include "phasefield/assembly/assembler.hpp"
#include "phasefield/mesh/plex.hpp"

#include <optional>

namespace phasefield {

class CommandLine;

// A part of the mesh: a group or, if the box is set, what lies in that.
struct Selection {
  std::string group;
  std::optional<Box> box;
};

struct RegionSettings {
  std::string name;
  Selection where;
  Material material;
};

// Displacements, tractions and forces are per unit of load.
struct ConditionSettings {
  std::string name;
  Selection where;
  std::array<std::optional<double>, 3> displacement;
  std::optional<double> damage;
  Point traction{}, force{};

  bool pushes() const { return traction != Point{} || force != Point{}; }
};

// A flat crack: centre + a axes[0] + b axes[1], with a and b in the unit disc or between -1 and 1.
struct CrackSettings {
  std::string name;
  Point centre{};
  std::array<Point, 2> axes{};
  bool round = false;
};

struct RandomCrackSettings {
  PetscInt count = 0, seed = 0;
  double radius = 0; // zero for a tenth of the body's size
};

struct LoadSettings {
  std::vector<double> steps;
  double pressure = 0; // per unit of load
  Point bodyForce{};   // per unit of load
  Point weight{};      // a body force that the load does not change
  PetscInt halvings = 4;
  bool extrapolate = true;
};

struct OutputSettings {
  std::string folder = "results";
  PetscInt fieldInterval = 1, checkpointInterval = 1;
  double progressSeconds = 5;
  bool restart = false;
};

enum class CoarseLengthScale { mesh, fine };
enum class Plane { strain, stress };

struct Settings {
  MeshSettings mesh;
  std::optional<Material> material; // of the cells in no region
  std::vector<RegionSettings> regions;
  Plane plane = Plane::strain;
  Law law;                      // a length scale of zero asks for the default
  double lengthScaleFactor = 2; // times the longest edge
  std::vector<CrackSettings> cracks;
  RandomCrackSettings randomCracks;
  std::vector<ConditionSettings> conditions;
  LoadSettings loads;
  double switchDamage = 0.85;
  CoarseLengthScale coarseLengthScale = CoarseLengthScale::mesh;
  bool scaleDisplacement = true;
  double tipShare = 0.06;
  bool roundKinks = true;
  std::optional<double> reassemblyTolerance; // otherwise the solver's own
  double tolerance = 1e-7;                   // dimensionless
  std::optional<double> absoluteTolerance;   // which overrides that
  Backend backend = Backend::tuned;
  InstructionSet instructions = InstructionSet::best;
  OutputSettings output;
  std::vector<std::string> optionNames; // as they were given

  // Collective. With -help, only describes the options.
  static Settings fromOptions(MPI_Comm comm, const CommandLine &commandLine);
  std::vector<WantedGroup> groups() const;
};

} // namespace phasefield

#include "phasefield/input/settings.hpp"

#include "phasefield/input/command_line.hpp"
#include "phasefield/input/load_table.hpp"
#include "support/options.hpp"

#include <algorithm>
#include <cstring>

namespace phasefield {
namespace {

// Where two ways to say one thing are both given, the later option decides, as it does between equal names.
class OptionOrder {
public:
  explicit OptionOrder(const std::vector<std::string> &names) : names_(names) {}

  bool later(std::initializer_list<const char *> these, std::initializer_list<const char *> those) const {
    return last(these) > last(those);
  }

private:
  std::ptrdiff_t last(std::initializer_list<const char *> wanted) const {
    const auto same = [](const std::string &name, const char *other) { return strcasecmp(name.c_str(), other) == 0; };
    return names_.rend() - std::find_first_of(names_.rbegin(), names_.rend(), wanted.begin(), wanted.end(), same);
  }

  const std::vector<std::string> &names_;
};

void readMesh(Options &options, MeshSettings &mesh) {
  options.heading("Mesh");
  options.text("-dm_plex_filename", "Gmsh file of the coarsest mesh; without it, the notched specimen", mesh.file);
  options.integer("-dm_refine_hierarchy", "Uniform refinements", mesh.refinements, Range{0, 30});
  options.reals("-pf_specimen_size", "Width,height[,thickness] of the specimen", mesh.specimen.size);
  options.reals("-pf_specimen_cells", "Its coarsest cells along each axis", mesh.specimen.cells);
  options.real("-pf_specimen_notch", "Length of its slit", mesh.specimen.notch, Range::atLeast(0));
  options.flag("-pf_specimen_simplices", "Split its cells into triangles or tetrahedra", mesh.specimen.simplices);
}

// Returns what is wrong or missing.
std::string readElasticity(Options &options, const OptionOrder &order, Law &law) {
  double young = 0, poisson = 0;
  const bool hasLambda = options.real("-pf_lambda", "Lame's first parameter", law.lambda);
  const bool hasMu = options.real("-pf_mu", "Shear modulus", law.mu, Range::above(0));
  const bool hasYoung = options.real("-pf_young", "Young's modulus", young, Range::above(0));
  const bool hasPoisson = options.real("-pf_poisson", "Poisson's ratio", poisson, Range::strictlyBetween(-1, 0.5));
  if (order.later({"-pf_young", "-pf_poisson"}, {"-pf_lambda", "-pf_mu"}) || !(hasLambda || hasMu)) {
    if (!hasYoung || !hasPoisson)
      return "The material needs both -pf_lambda and -pf_mu, or both -pf_young and -pf_poisson";
    law.mu = young / (2 * (1 + poisson));
    law.lambda = 2 * law.mu * poisson / (1 - 2 * poisson);
  } else if (!hasLambda || !hasMu)
    return "The material needs both -pf_lambda and -pf_mu";
  if (3 * law.lambda + 2 * law.mu <= 0) return "-pf_lambda must exceed -2/3 of -pf_mu, for a positive bulk modulus";
  return {};
}

std::string readLaw(Options &options, const OptionOrder &order, Settings &settings) {
  Law &law = settings.law;
  options.heading("Material");
  std::string problem = readElasticity(options, order, law);
  const bool hasToughness = options.real("-pf_gc", "Critical energy release rate", law.toughness, Range::above(0));
  options.real("-pf_length_scale", "Width of the crack", law.lengthScale, Range::above(0));
  options.real("-pf_length_scale_factor", "Default width, in longest edges of the finest mesh",
               settings.lengthScaleFactor, Range::above(0));
  options.real("-pf_residual_stiffness", "Share of the stiffness that broken material keeps", law.residualStiffness,
               Range{0, 1});
  options.choice("-pf_model", "Crack density", {"at2", "at1"}, law.model);
  options.choice("-pf_split", "Part of the energy that drives damage", {"spectral", "voldev", "none"}, law.split);
  if (problem.empty() && !hasToughness) return "The material needs -pf_gc";
  if (problem.empty() && law.split == Split::spectral && law.lambda < 0)
    return "The spectral split needs a -pf_lambda, or a -pf_poisson, that is not negative; use -pf_split voldev";
  return problem;
}

ConditionSettings readCondition(Options &options, const OptionOrder &order, const std::string &name) {
  const std::string prefix = "-pf_bc_" + name + "_", on = prefix + "on", box = prefix + "box";
  ConditionSettings condition{name, name, {}, {}, {}};
  options.text(on, "Name or number of the mesh group", condition.group);
  options.reals(box, "Or x0,x1,y0,y1[,z0,z1] around the nodes", condition.box);
  if (!condition.box.empty() && !order.later({on.c_str()}, {box.c_str()}))
    condition.group.clear();
  else
    condition.box.clear();
  double value = 0;
  for (int axis = 0; axis < 3; ++axis)
    if (options.real(prefix + "u" + "xyz"[axis], "Displacement per unit of load", value))
      condition.displacement[axis] = value;
  if (options.real(prefix + "damage", "Fixed damage", value, Range{0, 1})) condition.damage = value;
  return condition;
}

std::string readConditions(Options &options, const OptionOrder &order, std::vector<ConditionSettings> &conditions) {
  std::vector<std::string> names;
  options.heading("Conditions (give -pf_bc NAME with -help to see the options of each)");
  options.words("-pf_bc", "Names of the conditions, separated by commas", names);
  conditions.clear();
  for (const std::string &name : names) {
    const auto same = [&](const ConditionSettings &other) { return strcasecmp(other.name.c_str(), name.c_str()) == 0; };
    if (name.empty() || name.find_first_of(" \t") != std::string::npos)
      return "A name in -pf_bc cannot be empty or hold spaces. For such a group, use another name with -pf_bc_NAME_on";
    if (std::any_of(conditions.begin(), conditions.end(), same)) return "-pf_bc names '" + name + "' twice";
    conditions.push_back(readCondition(options, order, name));
  }
  return names.empty() ? "Nothing holds the body: name conditions with -pf_bc" : "";
}

struct Loading {
  PetscInt steps = 0;
  double increment = 0;
  std::string table;
};

std::string readLoading(Options &options, const OptionOrder &order, Loading &loading) {
  options.heading("Loading");
  const bool hasSteps = options.integer("-pf_steps", "Number of load steps", loading.steps, Range{1, 1e8});
  const bool hasIncrement = options.real("-pf_load_increment", "Load added in each step", loading.increment);
  options.text("-pf_load_table", "Or a file with the load of each step", loading.table);
  if (hasIncrement && order.later({"-pf_load_increment"}, {"-pf_load_table"})) loading.table.clear();
  if (loading.table.empty())
    return hasSteps && hasIncrement ? "" : "The loading needs -pf_steps and -pf_load_increment, or -pf_load_table";
  if (order.later({"-pf_load_table"}, {"-pf_steps"}) && hasIncrement) loading.steps = 0;
  return {};
}

std::vector<double> loadsOf(MPI_Comm comm, const Loading &loading) {
  std::vector<double> loads;
  if (loading.table.empty())
    for (PetscInt step = 1; step <= loading.steps; ++step)
      loads.push_back(static_cast<double>(step) * loading.increment);
  else
    loads = readLoadTable(comm, loading.table);
  if (loading.steps > 0 && static_cast<std::size_t>(loading.steps) < loads.size()) loads.resize(loading.steps);
  return loads;
}

void readRest(Options &options, Settings &settings) {
  options.heading("Assembly and coarse models");
  options.choice("-pf_assembly", "Back end", {"tuned", "petscds"}, settings.backend);
  options.choice("-pf_assembly_instructions", "Vector instructions of the tuned back end",
                 {"best", "baseline", "avx2", "avx512"}, settings.instructions);
  options.real("-pf_switch_damage", "Damage above which the solution-dependent model switches", settings.switchDamage,
               Range{0, 1});
  options.choice("-pf_coarse_length_scale", "Length scale of the coarse energies: doubled on each level, or the finest",
                 {"mesh", "fine"}, settings.coarseLengthScale);
  options.heading("Output");
  options.text("-pf_output_dir", "Folder for the results", settings.output.folder);
  options.integer("-pf_output_interval", "Steps between ParaView files; 0 for none", settings.output.fieldInterval,
                  Range::atLeast(0));
}

} // namespace

Settings Settings::fromOptions(MPI_Comm comm, const std::vector<std::string> &optionOrder) {
  const OptionOrder order(optionOrder);
  Settings settings;
  Loading loading;
  std::vector<std::string> problems;
  Options::read(comm, "", "Phase-field fracture options", [&](Options &options) {
    readMesh(options, settings.mesh);
    problems = {readLaw(options, order, settings), readConditions(options, order, settings.conditions),
                readLoading(options, order, loading)};
    readRest(options, settings);
  });
  if (helpRequested()) return settings;
  // A misspelt option explains a missing one better than the reverse.
  const auto problem =
      std::find_if(problems.begin(), problems.end(), [](const std::string &text) { return !text.empty(); });
  const std::string unknown = unknownOptions(optionOrder);
  const std::string message = problem == problems.end() ? unknown
                              : unknown.empty()         ? *problem
                                                        : unknown + ". " + *problem;
  REQUIRE(message.empty(), comm, PETSC_ERR_USER_INPUT, "%s", message.c_str());
  settings.loads = loadsOf(comm, loading);
  return settings;
}

std::vector<std::string> Settings::groups() const {
  std::vector<std::string> names;
  for (const ConditionSettings &condition : conditions)
    if (!condition.group.empty() && std::find(names.begin(), names.end(), condition.group) == names.end())
      names.push_back(condition.group);
  return names;
}

} // namespace phasefield

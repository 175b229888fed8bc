// Feeds the vectorised cell loops, and moves their ghost values between the ranks.
#include "phasefield/assembly/assembler.hpp"
#include "support/block_assembly.hpp"

#include <algorithm>

namespace phasefield {
namespace {

const Kernels *kernelsFor(InstructionSet instructions) {
#if defined(__x86_64__)
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
  const bool best = instructions == InstructionSet::best;
  if (avx512 && (best || instructions == InstructionSet::avx512)) return &avx512Kernels;
  if (avx2 && (best || instructions == InstructionSet::avx2)) return &avx2Kernels;
#endif
  return instructions == InstructionSet::best || instructions == InstructionSet::baseline ? &baselineKernels : nullptr;
}

class TunedAssembler : public Assembler {
public:
  TunedAssembler(const Discretisation &space, const Kernels &kernels)
      : space_(space), kernels_(kernels), halo_(space.nodes(), space.ghosts(), space.blockSize()),
        unknowns_(static_cast<std::size_t>(space.localNodes()) * space.blockSize()), gradient_(unknowns_.size()) {
    PetscTabulation table = nullptr;
    PetscQuadrature rule = nullptr;
    TRY(PetscFEGetCellTabulation(space.scalarElement(), 1, &table));
    TRY(PetscFEGetQuadrature(space.scalarElement(), &rule));
    TRY(PetscQuadratureGetData(rule, nullptr, nullptr, nullptr, nullptr, &loop_.weights));
    loop_.dimension = space.dimension();
    loop_.nodesPerCell = space.nodesPerCell();
    loop_.basis = table->T[0];
    loop_.derivatives = table->T[1];
    loop_.cells = space.cells();
    loop_.cellNodes = space.cellNodes().data();
    loop_.coordinates = space.coordinates().data();
    loop_.unknowns = unknowns_.data();
  }

  Energies gradient(const Law &law, Vec x, Vec gradient) override {
    load(law, x);
    std::fill(gradient_.begin(), gradient_.end(), 0.0);
    Energies local;
    kernels_.gradient(loop_, gradient_.data(), local);
    const Writer owned(gradient);
    std::copy_n(gradient_.begin(), owned.size(), owned.data());
    halo_.combine(gradient_.data() + owned.size(), owned.data(), MPI_SUM);
    const auto [elastic, fracture, pressure] = sumsOver(space_.comm(), local.elastic, local.fracture, local.pressure);
    return {elastic, fracture, pressure};
  }

  Mat matrix() override {
    if (!assembly_.matrix().mat()) createMatrix();
    return assembly_.matrix().mat();
  }

  void hessian(const Law &law, Vec x) override {
    Mat result = matrix();
    load(law, x);
    assembly_.zero();
    kernels_.hessian(loop_, slots_.data(), assembly_.slots());
    assembly_.finish();
    // Drops what the matrix has cached for other solvers, such as its inverted diagonal.
    TRY(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
    TRY(MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY));
  }

  std::string description() const override { return std::string("tuned, ") + kernels_.name; }

private:
  void load(const Law &law, Vec x) {
    const Reader owned(x);
    std::copy_n(owned.data(), owned.size(), unknowns_.begin());
    halo_.fetch(owned.data(), unknowns_.data() + owned.size());
    loop_.law = &law;
  }

  void createMatrix() {
    const std::size_t perCell = space_.nodesPerCell();
    const std::vector<std::int32_t> &cellNodes = space_.cellNodes();
    const SparseRows cellsOfNode = space_.cellsOfNodes();
    SparseRows pattern;
    std::vector<PetscInt> seenBy(space_.localNodes(), -1);
    for (PetscInt node = 0; node < space_.localNodes(); ++node) {
      for (PetscInt k = cellsOfNode.starts[node]; k < cellsOfNode.starts[node + 1]; ++k)
        for (std::size_t a = 0; a < perCell; ++a) {
          const PetscInt neighbour = cellNodes[cellsOfNode.columns[k] * perCell + a];
          if (std::exchange(seenBy[neighbour], node) != node) pattern.columns.push_back(space_.globalNode(neighbour));
        }
      pattern.endDistinctRow();
    }
    assembly_ = BlockAssembly(space_.nodes(), space_.blockSize(), pattern, space_.ghosts());
    Mat result = assembly_.matrix().mat();
    TRY(MatSetOption(result, MAT_SYMMETRIC, PETSC_TRUE));
    TRY(MatSetOption(result, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
    TRY(MatSetOption(result, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
    slots_.reserve(cellNodes.size() * perCell);
    for (std::size_t first = 0; first < cellNodes.size(); first += perCell)
      for (std::size_t a = 0; a < perCell; ++a)
        for (std::size_t b = 0; b < perCell; ++b)
          slots_.push_back(assembly_.slot(cellNodes[first + a], space_.globalNode(cellNodes[first + b])));
  }

  const Discretisation &space_;
  const Kernels &kernels_;
  Halo halo_;
  std::vector<double> unknowns_, gradient_; // with the ghosts
  CellLoop loop_{};
  BlockAssembly assembly_;
  std::vector<PetscInt> slots_;
};

} // namespace

bool machineSupports(InstructionSet instructions) { return kernelsFor(instructions) != nullptr; }

std::unique_ptr<Assembler> createTunedAssembler(const Discretisation &space, InstructionSet instructions) {
  REQUIRE(!anyOver(space.comm(), !machineSupports(instructions)), space.comm(), PETSC_ERR_SUP_SYS,
          "This processor lacks the instructions that -pf_assembly_instructions names");
  return std::make_unique<TunedAssembler>(space, *kernelsFor(instructions));
}

} // namespace phasefield

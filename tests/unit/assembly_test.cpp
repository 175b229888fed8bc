#include "fracture_mesh.hpp"
#include "phasefield/assembly/tuned_assembler.hpp"
#include "phasefield/physics/density.hpp"

using namespace phasefield;

namespace {

// Bends the mesh, so that no cell is a parallelogram.
void distort(DM dm) {
  Vec coordinates = nullptr;
  PetscInt dimension = 0;
  TRY(DMGetDimension(dm, &dimension));
  TRY(DMGetCoordinatesLocal(dm, &coordinates));
  {
    const Writer x(coordinates);
    for (PetscInt i = 0; i < x.size(); i += dimension)
      for (PetscInt axis = 0; axis < dimension; ++axis)
        x[i + axis] += 0.06 * std::sin(3 * x[i + (axis + 1) % dimension] + 2 * x[i + axis]);
  }
  TRY(DMSetCoordinatesLocal(dm, share(coordinates)));
}

CellMaterials twoMaterials(const Discretisation &space) {
  CellMaterials materials{{{3, 2, 0.7}, {1, 4, 0.2}}, {}};
  for (std::size_t cell = 0; cell < space.cells(); ++cell) materials.ofCell.push_back(cell % 3 == 1);
  return materials;
}

template <class Check>
void forAllCellsAndLaws(Check &&check) {
  for (const Specimen &specimen : specimens) {
    const std::vector<Owned<DM>> levels = refinedOnce(specimen);
    distort(levels[1]);
    const Discretisation space(levels[1]);
    for (const Split split : {Split::spectral, Split::voldev, Split::none}) {
      SCOPED_TRACE(
          format("%d nodes in %dD, split %d", space.nodesPerCell(), space.dimension(), static_cast<int>(split)));
      const bool variant = split == Split::voldev;
      check(space, Law{0.3, 1e-3, variant ? 0.4 : 0, variant ? CrackModel::at1 : CrackModel::at2, split},
            randomLike(vectorOf(space.dm()), 1, 0, 1));
    }
  }
}

} // namespace

TEST(Assembly, DerivativesMatchFiniteDifferences) {
  forAllCellsAndLaws([](const Discretisation &space, const Law &law, Vec x) {
    constexpr double step = 1e-7;
    const auto assembler = std::make_unique<TunedAssembler>(space, twoMaterials(space));
    const Owned<Vec> direction = randomLike(x, 2), g = duplicate(x), ahead = duplicate(x), behind = duplicate(x);
    assembler->gradient(law, x, g);
    assembler->hessian(law, x);
    const double rise = assembler->gradient(law, plus(x, step, direction), ahead).total() -
                        assembler->gradient(law, plus(x, -step, direction), behind).total();
    EXPECT_NEAR(rise / (2 * step), dot(g, direction), 1e-7 * norm(g) * norm(direction));
    const Owned<Vec> difference = plus(ahead, -1, behind);
    TRY(VecScale(difference, 1 / (2 * step)));
    EXPECT_LT(relativeGap(difference, times(assembler->matrix(), direction)), 1e-7);
  });
}

TEST(Assembly, EveryInstructionSetAgreesWithPetscDS) {
  forAllCellsAndLaws([](const Discretisation &space, const Law &law, Vec x) {
    const auto reference = createReferenceAssembler(space, twoMaterials(space));
    const Owned<Vec> expected = duplicate(x), actual = duplicate(x), direction = randomLike(x, 2);
    const Energies energies = reference->gradient(law, x, expected);
    reference->hessian(law, x);
    for (const InstructionSet instructions : {InstructionSet::baseline, InstructionSet::avx2, InstructionSet::avx512}) {
      if (!machineSupports(instructions)) continue;
      const auto tuned = std::make_unique<TunedAssembler>(space, twoMaterials(space), instructions);
      const Energies mine = tuned->gradient(law, x, actual);
      EXPECT_NEAR(mine.elastic / energies.elastic, 1, 1e-13);
      EXPECT_NEAR(mine.fracture / energies.fracture, 1, 1e-13);
      EXPECT_NEAR(mine.total() / energies.total(), 1, 1e-13);
      EXPECT_LT(relativeGap(actual, expected), 1e-13);
      tuned->hessian(law, direction); // must leave no trace
      tuned->hessian(law, x);
      EXPECT_LT(relativeGap(times(tuned->matrix(), direction), times(reference->matrix(), direction)), 1e-13);
    }
  });
}

TEST(Assembly, FieldHessiansAreTheDiagonalBlocksOfTheWhole) {
  forAllCellsAndLaws([](const Discretisation &space, const Law &law, Vec x) {
    TunedAssembler assembler(space, twoMaterials(space));
    assembler.hessian(law, x);
    const PetscInt size = space.blockSize();
    for (const auto &[field, first, width] :
         {std::tuple(Fields::displacement, PetscInt{0}, size - 1), std::tuple(Fields::damage, size - 1, PetscInt{1})}) {
      Mat block = assembler.hessianOf(field, law, x).mat();
      const Owned<Vec> part = randomInput(block, 3), whole = randomLike(x, 0, 0, 0), expected = duplicate(part);
      const auto place = [size, first = first, width = width](PetscInt i) {
        return i / width * size + first + i % width;
      };
      for (PetscInt i = 0; i < localSize(part); ++i) Writer{whole}[place(i)] = Reader{part}[i];
      const Owned<Vec> product = times(assembler.matrix(), whole);
      for (PetscInt i = 0; i < localSize(part); ++i) Writer{expected}[i] = Reader{product}[place(i)];
      EXPECT_LT(relativeGap(times(block, part), expected), 1e-13);
    }
  });
}

TEST(Assembly, IntegratesALinearDamageProfileExactly) {
  for (const Specimen &specimen : specimens) {
    const Discretisation space(refinedOnce(specimen)[1]);
    const Owned<Vec> x = vectorOf(space.dm());
    const PetscInt size = space.blockSize();
    fill(x, [&](PetscInt i) { return i % size == size - 1 ? space.position(i / size - space.nodes().first())[0] : 0; });
    const Law law{0.3};
    const double thickness = space.dimension() == 3 ? 0.5 : 1;
    EXPECT_NEAR(TunedAssembler(space, {{{3, 2, 0.7}}, {}}).gradient(law, x, duplicate(x)).fracture,
                thickness * 0.7 * (1 / (6 * 0.3) + 0.3 / 2), 1e-14);
  }
}

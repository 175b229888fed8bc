#include "phasefield/model/rigid_motions.hpp"

namespace phasefield {

Point rigidMotion(const Box &box, int dimension, int motion, const Point &at) {
  Point axis{};
  const bool translation = motion < dimension;
  axis[translation ? motion : 2 + dimension - motion] = 1;
  return translation ? axis : cross(axis, (1 / box.longestSide()) * (at - box.centre()));
}

void attachRigidMotions(const Discretisation &space, Mat matrix) {
  PetscInt size = 0;
  TRY(MatGetBlockSize(matrix, &size));
  const int dimension = space.dimension(), motions = rigidMotionCount(dimension);
  std::vector<Owned<Vec>> modes(motions + size - dimension);
  std::vector<Vec> basis;
  for (int k = 0; k < static_cast<int>(modes.size()); ++k) {
    TRY(MatCreateVecs(matrix, modes[k].put(), nullptr));
    {
      const Writer values(modes[k]);
      for (PetscInt i = 0; i < values.size(); ++i)
        values[i] = k == motions || i % size == dimension
                        ? k == motions && i % size == dimension
                        : rigidMotion(space.boundingBox(), dimension, k, space.position(i / size))[i % size];
    }
    for (Vec earlier : basis) {
      PetscScalar overlap = 0;
      TRY(VecDot(modes[k], earlier, &overlap));
      TRY(VecAXPY(modes[k], -overlap, earlier));
    }
    TRY(VecNormalize(modes[k], nullptr));
    basis.push_back(modes[k]);
  }
  Owned<MatNullSpace> nearNull;
  TRY(MatNullSpaceCreate(space.comm(), PETSC_FALSE, static_cast<PetscInt>(basis.size()), basis.data(), nearNull.put()));
  TRY(MatSetNearNullSpace(matrix, nearNull));
}

} // namespace phasefield

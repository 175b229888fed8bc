#include "phasefield/mesh/uniform_mesh.hpp"

#include "phasefield/mesh/levels/node_level.hpp"
#include "phasefield/mesh/plex.hpp"
#include "phasefield/mesh/plex_space.hpp"

#include <taormtr.h>

namespace phasefield {
namespace {

class UniformMesh : public Mesh {
public:
  explicit UniformMesh(std::vector<Owned<DM>> levels)
      : levels_(std::move(levels)), space_(discretise(levels_.back())) {}

  const Discretisation &space() const override { return space_; }
  std::size_t depth() const override { return levels_.size() - 1; }

  const std::vector<Owned<Mat>> &interpolations() override {
    for (std::size_t level = interpolations_.size(); level < depth(); ++level)
      TRY(TaoRMTRCreateInterpolation(levels_[level], levels_[level + 1], interpolations_.emplace_back().put()));
    return interpolations_;
  }

  SparseRows parents() override { return parentsFrom(space_.nodes(), interpolations(), space_.blockSize()); }

  std::vector<Level> createCoarserMeshes() override {
    std::vector<Level> coarser;
    coarser.reserve(depth());
    for (std::size_t level = 0; level < depth(); ++level)
      coarser.push_back({std::make_shared<Discretisation>(discretise(levels_[level])), interpolations()[level]});
    return coarser;
  }

private:
  std::vector<Owned<DM>> levels_;
  Discretisation space_;
  std::vector<Owned<Mat>> interpolations_;
};

} // namespace

std::shared_ptr<Mesh> createUniformMesh(MPI_Comm comm, const Settings &settings) {
  std::vector<Owned<DM>> levels = createLevels(comm, settings.mesh, settings.groups(), materialDataNames(settings));
  REQUIRE(settings.backend != Backend::petscds || !hasCollapsedCells(levels[0]), comm, PETSC_ERR_USER_INPUT,
          "-pf_assembly petscds takes no prisms, pyramids or mixed cells; use the default assembly for this mesh");
  return std::make_shared<UniformMesh>(std::move(levels));
}

} // namespace phasefield

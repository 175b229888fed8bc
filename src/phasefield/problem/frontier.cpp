#include "phasefield/problem/frontier.hpp"

namespace phasefield {

Frontier::Frontier(const Discretisation &space) : blockSize_(space.blockSize()) {
  if (space.dm()) return;
  const std::size_t corners = space.nodesPerCell();
  std::vector<double> marks(space.localNodes(), 0.0);
  for (std::size_t cell = 0; cell < space.cells(); ++cell)
    for (std::size_t a = 0; space.missingRefinements(cell) > 0 && a < corners; ++a)
      marks[space.freeNodes()[cell * corners + a]] = 1;
  space.sumOntoOwners(marks, 1);
  for (PetscInt node = 0; node < space.nodes().owned(); ++node)
    if (marks[node] > 0) nodes_.push_back(node);
  exists_ = anyOver(space.comm(), !nodes_.empty());
}

bool Frontier::hasDamageAbove(double damage, Vec x) const {
  if (!exists_) return false;
  const Reader values(x);
  const auto above = [&](PetscInt node) { return values[(node + 1) * blockSize_ - 1] > damage; };
  return anyOver(commOf(x), std::any_of(nodes_.begin(), nodes_.end(), above));
}

} // namespace phasefield

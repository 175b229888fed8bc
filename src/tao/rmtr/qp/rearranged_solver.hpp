// Solves a subproblem in the order and the units of a NodeLayout.
#pragma once

#include "tao/rmtr/coarsening/node_layout.hpp"
#include "tao/rmtr/qp/subproblem_solver.hpp"

namespace taormtr {

class RearrangedSolver : public SubproblemSolver {
public:
  // The two vectors have the program's layout and that of the nodes.
  RearrangedSolver(NodeLayout &layout, std::unique_ptr<SubproblemSolver> inner, Vec outerLike, Vec innerLike);

  double setMatrix(Mat entries, IS changed) override;
  Outcome solve(BoxQuadratic &quadratic, Goal goal, int sweeps) override;
  void startFromCoarseLevels(BoxQuadratic &quadratic, double radius) override;
  std::string description() const override { return inner_->description(); }
  void view(PetscViewer viewer) const override { inner_->view(viewer); }
  Vec units() const override { return units_; }

private:
  void load(const BoxQuadratic &outer);
  void store(BoxQuadratic &outer) const;

  NodeLayout &layout_;
  std::unique_ptr<SubproblemSolver> inner_;
  BoxQuadratic quadratic_;
  Owned<Vec> units_;
  Mat matrix_ = nullptr;
};

} // namespace taormtr

// The operations that make the solver a TaoType.
#include "support/compat.hpp"
#include "tao/rmtr/interface.hpp"
#include "tao/rmtr/solver/solver.hpp"

namespace taormtr {
namespace {

PetscErrorCode solve(Tao tao) {
  return guarded([&] { Solver::of(tao).solve(); });
}

PetscErrorCode setUp(Tao tao) {
  return guarded([&] {
    if (!tao->gradient) TRY(VecDuplicate(tao->solution, &tao->gradient));
  });
}

PetscErrorCode view(Tao tao, PetscViewer viewer) {
  return guarded([&] { Solver::of(tao).view(viewer); });
}

PetscErrorCode setFromOptions(Tao tao, compat::OptionItems items) {
  return guarded([&] {
    Options options(items);
    Solver::of(tao).setup.settings.read(options, commOf(tao));
    Solver::of(tao).reset();
  });
}

// The multipliers of the lower and the upper bounds. They sum to the gradient on the unknowns that a bound holds.
PetscErrorCode computeDual(Tao tao, Vec lowerMultipliers, Vec upperMultipliers) {
  return guarded([&] {
    for (const auto &[bound, multipliers, sign] :
         {std::tuple(tao->XL, lowerMultipliers, 1.0), std::tuple(tao->XU, upperMultipliers, -1.0)}) {
      TRY(VecZeroEntries(multipliers));
      if (!bound) continue;
      const Reader x(tao->solution), g(tao->gradient), limit(bound);
      const Writer out(multipliers);
      for (PetscInt i = 0; i < x.size(); ++i)
        if (x[i] == limit[i] && sign * g[i] > 0) out[i] = g[i];
    }
  });
}

PetscErrorCode destroy(Tao tao) {
  return guarded([&] {
    delete &Solver::of(tao);
    tao->data = nullptr;
    tao->ops->computedual = nullptr;
    composeMethods(tao, false);
    TRY(KSPDestroy(&tao->ksp));
  });
}

} // namespace

PetscErrorCode createTao(Tao tao) {
  return guarded([&] {
    tao->data = new Solver(tao);
    tao->ops->setup = setUp;
    tao->ops->solve = solve;
    tao->ops->view = view;
    tao->ops->setfromoptions = setFromOptions;
    tao->ops->computedual = computeDual;
    tao->ops->destroy = destroy;
    compat::setTaoDefaults(tao, 2000, 1);
    composeMethods(tao, true);
    // Programs configure this KSP for the fine problem, in ways that need not suit the coarsest level.
    PC pc = nullptr;
    TRY(KSPCreate(commOf(tao), &tao->ksp));
    TRY(PetscObjectIncrementTabLevel(object(tao->ksp), object(tao), 1));
    TRY(KSPSetType(tao->ksp, KSPPREONLY));
    TRY(KSPGetPC(tao->ksp, &pc));
    TRY(PCSetType(pc, PCNONE));
  });
}

} // namespace taormtr

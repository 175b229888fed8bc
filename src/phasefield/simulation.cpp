#include "phasefield/simulation.hpp"

#include "phasefield/input/text_file.hpp"
#include "phasefield/output/field_series.hpp"
#include "phasefield/output/folder.hpp"
#include "phasefield/output/history.hpp"

#include <sys/resource.h>

namespace phasefield {
namespace {

void say(MPI_Comm comm, const std::string &line) {
  TRY(PetscPrintf(comm, "%s\n", line.c_str()));
  std::fflush(PETSC_STDOUT);
}

void introduce(MPI_Comm comm, Problem &problem) {
  const Discretisation &space = problem.space();
  say(comm,
      format("%dD, %.0f cells, %" PetscInt_FMT " unknowns, %zu mesh levels, %d ranks, length scale %g, assembly: %s",
             space.dimension(), sumOver(comm, static_cast<double>(space.cells())),
             space.nodes().total() * space.blockSize(), problem.levels(), sizeOf(comm), problem.law().lengthScale,
             problem.assembler().description().c_str()));
}

void startFolder(MPI_Comm comm, const std::filesystem::path &folder, const std::string &optionsRecord,
                 const std::vector<std::string> &reactions) {
  std::filesystem::path shelf;
  onFirstRank(comm, [&] {
    shelf = prepareFolder(folder);
    replaceFile(folder / "run.opts",
                format("# taormtr %s with PETSc %d.%d.%d on %d ranks\n", TAORMTR_VERSION, PETSC_VERSION_MAJOR,
                       PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, sizeOf(comm)) +
                    optionsRecord);
    appendToFile(folder / "history.csv", historyHeader(reactions));
  });
  if (!shelf.empty()) say(PETSC_COMM_SELF, "Moved the results of an earlier run to " + shelf.string());
}

double peakMegabytes(MPI_Comm comm) {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return sumOver(comm, static_cast<double>(usage.ru_maxrss) * 1024 / 1e6);
}

} // namespace

void simulate(MPI_Comm comm, const Settings &settings, const std::string &optionsRecord) {
  const double start = MPI_Wtime();
  Problem problem(comm, settings);
  const Conditions conditions(problem.space(), settings.conditions);
  LoadStepper stepper(problem, conditions);
  introduce(comm, problem);

  const std::filesystem::path folder = settings.output.folder;
  const std::vector<std::string> reactions = reactionNames(settings.conditions, problem.space().dimension());
  const std::size_t shown = conditions.drivingReaction(), steps = settings.loads.size();
  const auto interval = static_cast<std::size_t>(settings.output.fieldInterval);
  startFolder(comm, folder, optionsRecord, reactions);
  std::optional<FieldSeries> fields;
  if (interval > 0) fields.emplace(problem.space(), folder);

  const double setUpEnd = MPI_Wtime();
  PetscInt iterations = 0;
  for (std::size_t step = 1; step <= steps; ++step) {
    const StepResult result = stepper.advance(settings.loads[step - 1]);
    iterations += result.iterations;
    onFirstRank(comm, [&] { appendToFile(folder / "history.csv", historyRow(step, result)); });
    REQUIRE(result.converged, comm, PETSC_ERR_NOT_CONVERGED,
            "Step %zu (load %g) did not converge: the criticality is %.2e after %" PetscInt_FMT
            " iterations, above the tolerance %.2e (%s). The earlier steps are in %s",
            step, result.load, result.criticality, result.iterations, stepper.tolerance(), result.solverVerdict.c_str(),
            folder.c_str());
    if (fields && (step % interval == 0 || step == steps)) fields->write(step, result.load, stepper.solution());
    const double left = (MPI_Wtime() - setUpEnd) * static_cast<double>(steps - step) / static_cast<double>(step);
    say(comm,
        format("step %3zu/%zu  load %10.4e  %s %11.4e  max damage %.4f  %3d iterations  %6.2f s  about %.0f s left",
               step, steps, result.load, reactions[shown].c_str(), result.reactions[shown], result.largestDamage,
               static_cast<int>(result.iterations), result.seconds, left));
  }
  say(comm,
      format("Done: %" PetscInt_FMT " iterations, %.2f s (%.2f s of set-up), peak memory %.0f MB. Results are in %s",
             iterations, MPI_Wtime() - start, setUpEnd - start, peakMegabytes(comm), folder.c_str()));
}

} // namespace phasefield

#include "phasefield/output/results.hpp"

#include "phasefield/output/folder.hpp"
#include "phasefield/output/history.hpp"
#include "phasefield/output/history_migration.hpp"

namespace phasefield {

Results::Results(LoadStepper &stepper, const Settings &settings, const std::string &optionsRecord)
    : stepper_(stepper), settings_(settings), comm_(stepper.problem().space().comm()), folder_(settings.output.folder),
      gauges_(stepper) {
  progress_.history = historyHeader(settings.conditions, stepper.problem().space().dimension(), gauges_.columns());
  progress_.model = stepper.problem().scenario().description();
  if (settings.gauges.stopShare > 0) stop_.emplace(stepper.problem().space(), settings);
  const OutputSettings &output = settings.output;
  if (output.checkpointInterval > 0 || output.restart) checkpoint_.emplace(stepper, folder_ / "checkpoint.h5");
  const std::string record = format("# taormtr %s with PETSc %d.%d.%d on %d ranks\n", TAORMTR_VERSION,
                                    PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, sizeOf(comm_)) +
                             optionsRecord;
  output.restart ? resume(record) : begin(record);
  onFirstRank(comm_, [&] { replaceFile(folder_ / "history.csv", progress_.history); });
  if (output.fieldInterval > 0)
    fields_.emplace(comm_, folder_, stepsDone_, output.parallel ? Writers::allRanks : Writers::firstRank);
  prepareNextStep();
}

void Results::prepareNextStep() {
  if (endsRun())
    say(comm_, format("Step %zu is the last: %s", stepsDone_, stop_->verdict().c_str()));
  else if (stepsDone_ < settings_.loads.steps.size())
    gauges_.leaveFor(settings_.loads.steps[stepsDone_]);
}

void Results::scaleDisplacement(Vec fields, double factor) const {
  const int size = stepper_.problem().space().blockSize();
  const Writer values(fields);
  for (PetscInt first = 0; first < values.size(); first += size)
    for (int c = 0; c + 1 < size; ++c) values[first + c] *= factor;
}

void Results::begin(const std::string &optionsRecord) {
  onFirstRank(comm_, [&] {
    if (const std::filesystem::path shelf = prepareFolder(folder_); !shelf.empty())
      say(PETSC_COMM_SELF, "Moved the results of an earlier run to " + shelf.string());
  });
  if (checkpoint_) checkpoint_->write(progress_, stepper_.solution());
  onFirstRank(comm_, [&] { replaceFile(folder_ / "run.opts", optionsRecord); });
}

void Results::checkContinues(const Progress &stored) const {
  const std::vector<double> &loads = settings_.loads.steps;
  for (std::size_t k = 0; k < std::min(loads.size(), stored.loads.size()); ++k)
    if (std::abs(loads[k] - stored.loads[k]) > 1e-9 * std::abs(loads[k]))
      throw InputError(
          format("Cannot restart: step %zu had the load %.10g, but the options now give it %.10g. To change "
                 "the increment from here on, use a load table",
                 k + 1, stored.loads[k], loads[k]));
  if (stored.model != progress_.model)
    warn(PETSC_COMM_SELF,
         "the checkpoint's model was \"" + stored.model + "\", and the run goes on with \"" + progress_.model + "\"");
}

void Results::resume(const std::string &optionsRecord) {
  const Progress stored = checkpoint_->read();
  // Histories without this column are those of uniform meshes.
  const std::string unknowns = std::to_string(globalSize(stepper_.solution()));
  onFirstRank(comm_, [&] {
    checkContinues(stored);
    progress_.loads = stored.loads;
    progress_.history = migrateHistory(stored.history, progress_.history, {{"unknowns", unknowns}});
    replaceFile(unusedPath(folder_, "restart-", ".opts"), optionsRecord);
  });
  stepsDone_ = static_cast<std::size_t>(maxOver(comm_, static_cast<double>(stored.loads.size())));
  scaleDisplacement(stepper_.solution(), 1 / stepper_.problem().displacementUnit());
  const double load = sumOver(comm_, stored.loads.empty() ? 0 : stored.loads.back());
  stepper_.resumeAt(load);
  broadcast(comm_, progress_.history);
  gauges_.resume(load, progress_.history);
  if (stop_) stop_->replay(progress_.history);
  say(comm_, format("Restarting after step %zu", stepsDone_));
}

// The checkpoint comes last, so whatever it counts as done is on the disk.
void Results::record(const StepResult &result) {
  const std::string row = historyRow(stepsDone_ + 1, result, gauges_.read(result));
  onFirstRank(comm_, [&] { appendToFile(folder_ / "history.csv", row); });
  if (!result.converged) return;
  ++stepsDone_;
  progress_.loads.push_back(result.load);
  progress_.history += row;
  if (stop_) stop_->observe(result);
  const bool last = endsRun() || stepsDone_ == settings_.loads.steps.size();
  const auto due = [&](PetscInt interval) { return interval > 0 && (stepsDone_ % interval == 0 || last); };
  Problem &problem = stepper_.problem();
  const Owned<Vec> userFields = duplicate(stepper_.solution());
  TRY(VecCopy(stepper_.solution(), userFields));
  scaleDisplacement(userFields, problem.displacementUnit());
  if (due(settings_.output.fieldInterval))
    fields_->write(stepsDone_, {problem.space(), result.load, userFields, problem.cellMeans(stepper_.solution())});
  if (due(settings_.output.checkpointInterval)) checkpoint_->write(progress_, userFields);
  prepareNextStep();
}

} // namespace phasefield

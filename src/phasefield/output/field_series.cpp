#include "phasefield/output/field_series.hpp"

#include "phasefield/output/folder.hpp"

#include <regex>

namespace phasefield {

static std::string fileOfStep(std::size_t step) { return format("fields_%05zu.vtu", step); }

FieldSeries::FieldSeries(MPI_Comm comm, std::filesystem::path folder, std::size_t stepsDone, Writers writers)
    : folder_(std::move(folder)), writers_(writers) {
  onFirstRank(comm, [&] {
    const std::regex pattern(R"(fields_([0-9]{5,9})\.vtu)");
    for (const std::filesystem::directory_entry &entry : std::filesystem::directory_iterator(folder_)) {
      std::smatch match;
      if (const std::string name = entry.path().filename(); std::regex_match(name, match, pattern))
        steps_.insert(std::stoul(match[1]));
    }
    for (; !steps_.empty() && *steps_.rbegin() > stepsDone; steps_.erase(*steps_.rbegin()))
      std::filesystem::remove(folder_ / fileOfStep(*steps_.rbegin()));
    writeIndex();
  });
}

// The step serves as the time, because the load may turn back.
void FieldSeries::writeIndex() const {
  std::string index = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  for (const std::size_t step : steps_)
    index += format("<DataSet timestep=\"%zu\" part=\"0\" file=\"%s\"/>\n", step, fileOfStep(step).c_str());
  replaceFile(folder_ / "fields.pvd", index + "</Collection>\n</VTKFile>\n");
}

void FieldSeries::write(std::size_t step, const Snapshot &snapshot) {
  writeVtuFile(folder_ / fileOfStep(step), snapshot, writers_);
  onFirstRank(snapshot.space.comm(), [&] {
    steps_.insert(step);
    writeIndex();
  });
}

} // namespace phasefield

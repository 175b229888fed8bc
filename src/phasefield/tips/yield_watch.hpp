// Tells when a patch's iterations have stopped paying. Its gradient may stay large for long after that, as the cells of
// a crack open and close.
#pragma once

#include <vector>

namespace phasefield {

class YieldWatch {
public:
  // A solve comes after one iteration of the host, which costs as much as so many of the patch's.
  explicit YieldWatch(double costOfHost) : costOfHost_(costOfHost) {}

  void restart() { energies_.clear(); }
  // After each iteration. Whether the last few gained far less for their cost than the solve has on average.
  bool isExhausted(double energy) {
    constexpr std::size_t few = 3;
    constexpr double farLess = 0.5;
    const std::size_t iterations = energies_.size();
    energies_.push_back(energy);
    if (iterations < few) return false;
    const double recent = (energies_[iterations - few] - energy) / few;
    return recent < farLess * (energies_.front() - energy) / (costOfHost_ + static_cast<double>(iterations));
  }

private:
  double costOfHost_;
  std::vector<double> energies_;
};

} // namespace phasefield

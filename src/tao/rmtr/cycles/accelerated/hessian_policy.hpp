// Where the next step's Hessian comes from.
#pragma once

namespace taormtr {

// A model's error is how far it missed the next gradient, over the present gradient.
constexpr double closeModel = 0.05, poorModel = 0.3, loosestForcing = 0.1;

class HessianPolicy {
public:
  enum class Source { evaluation, update, kept };
  struct Step {
    bool accepted;
    double size, modelError;
    bool assembled, updatable; // of its Hessian
  };

  Source next() const { return next_; }
  // For a new solve. Only the program can know how its problem has changed since the last.
  void restart();
  void forget() { next_ = Source::evaluation; }
  void noteUpdate(double shareOfRows) { updatedShare_ = shareOfRows; }
  void review(const Step &step);

private:
  bool creeps(const Step &step);

  Source next_ = Source::evaluation;
  double updatedShare_ = 0;
  double longestStep_ = 0; // of this solve
  int setbacks_ = 0;
};

} // namespace taormtr

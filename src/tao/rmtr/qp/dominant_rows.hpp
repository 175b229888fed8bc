// The rows of a Hessian whose diagonal entry all but decides their unknown: Dirichlet conditions as zeroed rows or as
// penalties. They are solved on their own in double precision, and held while the others are solved.
#pragma once

#include "support/block_matrix.hpp"

namespace taormtr {

// All methods that compute something are collective.
class DominantRows {
public:
  // A residual may state a condition with either sign. A gradient may not: there a negative diagonal is concavity.
  explicit DominantRows(bool anySign) : anySign_(anySign) {}

  // Both return whether there are any.
  bool find(const BlockMatrix &matrix);
  bool findByProducts(Mat action, Vec like);
  // After find(): the matrix without these rows' couplings and with a diagonal of the usual size. A copy, if it
  // differs.
  Mat decouple(const BlockMatrix &matrix);

  const std::vector<PetscInt> &rows() const { return rows_; }
  const std::vector<double> &diagonal() const { return diagonal_; }
  // The Hessian as it was found.
  Mat whole() const { return whole_; }
  bool rowsCouple() const { return rowsCouple_; }
  bool columnsCouple() const { return columnsCouple_; }
  // Whether some rows are equations that belong to no energy, so that no descent can solve them.
  bool standApart() const { return standApart_; }

  // Whether one unit in the last place of x explains some entries of the gradient.
  bool hasRoundOff(Vec x, Vec gradient) const;
  void dropRoundOff(Vec x, Vec gradient) const;
  // Scales these entries of a gradient down to what rows of the usual size would give.
  void weigh(Vec gradient) const;

private:
  enum Kind : std::uint8_t { ordinary, coupled, bare };
  bool finish(MPI_Comm comm, PetscInt unknowns);
  void examineColumns(const BlockMatrix &matrix);

  bool anySign_;
  std::vector<PetscInt> rows_;
  std::vector<double> diagonal_;
  std::vector<std::uint8_t> kinds_; // of the owned unknowns, and then of the ghosts
  Owned<Mat> whole_, copy_;
  bool rowsCouple_ = false, columnsCouple_ = false, standApart_ = false;
  double usualDiagonal_ = 0; // of the other rows; 0 if there are none
  PatternWatch watch_;
  Halo halo_;
};

} // namespace taormtr

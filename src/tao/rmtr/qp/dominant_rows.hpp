// The rows of a Hessian that all but decide their unknowns: Dirichlet conditions as zeroed rows, or as penalties,
// lumped or not. They are solved on their own in double precision, and held while the others are solved.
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
  // Moves their unknowns, within the room that each has, to where the gradient would vanish. Returns the reduction.
  struct Room {
    double below, above;
  };
  double solve(Vec gradient, const std::vector<Room> &rooms, std::vector<double> &moves) const;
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
  void addPenalisedBlock(const BlockMatrix &matrix, double threshold);
  void shareKinds(const BlockMatrix &matrix);
  bool relax(std::vector<double> &rest, const std::vector<Room> &rooms, std::vector<double> &moves) const;
  bool isRoundOff(std::size_t k, const Reader &x, double gradient) const;
  bool finish();
  void examineColumns(const BlockMatrix &matrix);

  bool anySign_;
  MPI_Comm comm_ = MPI_COMM_NULL;
  PetscInt owned_ = 0;
  std::vector<PetscInt> rows_;
  std::vector<double> diagonal_;
  SparseRows block_; // how they couple with each other, by the numbers in kinds_; no rows if that is negligible
  std::vector<std::uint8_t> kinds_; // of the owned unknowns, and then of the ghosts
  Owned<Mat> whole_, copy_;
  bool rowsCouple_ = false, columnsCouple_ = false, standApart_ = false;
  double usualDiagonal_ = 0; // of the other rows; 0 if there are none
  PatternWatch watch_;
  Halo halo_;
  bool hasBlock_ = false; // on any rank
};

// Collective. The size of a matrix's diagonal entries, whatever a few penalties add: the lower quartile of a sample.
double usualDiagonal(const BlockMatrix &matrix);

} // namespace taormtr

#include "phasefield/mesh/levels/sides.hpp"

#include "phasefield/exchange.hpp"

#include <algorithm>

namespace phasefield {
namespace {

// A node in the support of another rank's, with one neighbour. The first of its records names itself as that.
struct Stranger {
  PetscInt centre, node, neighbour, mark;
};

// The nodes of one support, sorted into those that are joined within it.
class Support {
public:
  Support(const Partition &nodes, const std::vector<PetscInt> &ghosts)
      : nodes_(nodes), ghosts_(ghosts), places_(nodes.owned() + ghosts.size(), -1) {}

  void addOwned(PetscInt node) { add(node); }
  void addStranger(PetscInt global) {
    strangers_.emplace_back(global, size());
    const auto ghost = std::lower_bound(ghosts_.begin(), ghosts_.end(), global);
    const bool known = ghost != ghosts_.end() && *ghost == global;
    add(known ? nodes_.owned() + static_cast<PetscInt>(ghost - ghosts_.begin()) : -1);
  }
  int placeOfLocal(PetscInt node) const { return places_[node]; }
  int size() const { return static_cast<int>(leaders_.size()); }

  int leaderOf(int place) {
    while (leaders_[place] != place) place = leaders_[place] = leaders_[leaders_[place]];
    return place;
  }
  // The neighbour may lie outside the support.
  void linkToLocal(int place, PetscInt node) {
    if (places_[node] >= 0)
      join(place, places_[node]);
    else
      noteExit(place, nodes_.globalOf(node, ghosts_));
  }
  void linkToGlobal(int place, PetscInt node) {
    if (nodes_.owns(node)) return linkToLocal(place, node - nodes_.first());
    for (const auto &[global, other] : strangers_)
      if (global == node) return join(place, other);
    noteExit(place, node);
  }
  // A crack along the support's edge cuts off a row of single nodes, which are joined only outside it. Each would
  // otherwise keep a function of its own on all coarser levels.
  void joinSlivers() {
    slivers_.clear();
    for (int place = 0; place < size(); ++place)
      if (exits_[place] != joinedWithin && exits_[place] != noExit) slivers_.emplace_back(exits_[place], place);
    std::sort(slivers_.begin(), slivers_.end());
    for (std::size_t k = 1; k < slivers_.size(); ++k)
      if (slivers_[k].first == slivers_[k - 1].first) join(slivers_[k].second, slivers_[k - 1].second);
  }
  void clear() {
    for (const PetscInt node : locals_) places_[node] = -1;
    locals_.clear();
    strangers_.clear();
    leaders_.clear();
    exits_.clear();
  }

private:
  static constexpr PetscInt joinedWithin = -1, noExit = PETSC_MAX_INT;

  void join(int place, int other) {
    if (place == other) return;
    leaders_[leaderOf(other)] = leaderOf(place);
    exits_[place] = exits_[other] = joinedWithin;
  }
  void noteExit(int place, PetscInt global) { exits_[place] = std::min(exits_[place], global); }
  void add(PetscInt local) {
    if (local >= 0) places_[locals_.emplace_back(local)] = size();
    leaders_.push_back(size());
    exits_.push_back(noExit);
  }

  const Partition &nodes_;
  const std::vector<PetscInt> &ghosts_;
  std::vector<int> places_, leaders_;
  std::vector<PetscInt> locals_;
  std::vector<PetscInt> exits_; // of a node that is alone: its first neighbour outside
  std::vector<std::pair<PetscInt, int>> strangers_, slivers_;
};

class SideFinder {
public:
  SideFinder(const NodeLevel &fine, const std::vector<PetscInt> &ghosts, const SparseRows &weights,
             const SparseRows &joined)
      : fine_(fine), ghosts_(ghosts), weights_(weights), joined_(joined), owned_(fine.nodes.owned()),
        mail_(sendStrangers()), support_(fine.nodes, ghosts), answers_(mail_.received().size()) {
    sides_.ofWeights.resize(weights.columns.size());
    listSupports();
  }

  Sides find() && {
    for (PetscInt centre = 0; centre < owned_; ++centre)
      if (members_.length(centre) > 0) divide(centre);
    sides_.nodes = Partition(fine_.nodes.comm(), static_cast<PetscInt>(sides_.origins.size()));
    for (std::vector<PetscInt> *numbers : {&sides_.ofWeights, &answers_})
      for (PetscInt &number : *numbers) number += sides_.nodes.first();
    const std::vector<PetscInt> answers = mail_.answer(answers_);
    for (const auto &[weight, record] : asked_) sides_.ofWeights[weight] = answers[record];
    return std::move(sides_);
  }

private:
  Mail<Stranger> sendStrangers() {
    const auto global = [&](PetscInt node) { return fine_.nodes.globalOf(node, ghosts_); };
    std::vector<Stranger> records;
    std::vector<int> ranks;
    for (PetscInt node = 0; !ghosts_.empty() && node < owned_; ++node)
      for (PetscInt k = weights_.starts[node]; k < weights_.starts[node + 1]; ++k) {
        if (weights_.columns[k] < owned_) continue;
        const PetscSFNode owner = fine_.nodes.locate(global(weights_.columns[k]));
        asked_.emplace_back(k, records.size());
        records.push_back({owner.index, global(node), global(node), fine_.marks[node]});
        if (joined_.rows() > 0)
          for (const PetscInt neighbour : joined_.columnsOf(node))
            if (neighbour != node) records.push_back({owner.index, global(node), global(neighbour), 0});
        ranks.resize(records.size(), static_cast<int>(owner.rank));
      }
    return {fine_.nodes.comm(), std::move(records), ranks};
  }

  // A member is a weight, or after those the first record of a stranger.
  void listSupports() {
    const std::vector<Stranger> &records = mail_.received();
    const auto count = static_cast<PetscInt>(weights_.columns.size());
    const auto forMembers = [&](auto &&visit) {
      for (PetscInt k = 0; k < count; ++k)
        if (weights_.columns[k] < owned_) visit(weights_.columns[k], k);
      for (std::size_t k = 0; k < records.size(); ++k)
        if (records[k].node == records[k].neighbour) visit(records[k].centre, count + static_cast<PetscInt>(k));
    };
    members_.starts.assign(owned_ + 1, 0);
    forMembers([&](PetscInt centre, PetscInt) { ++members_.starts[centre + 1]; });
    std::partial_sum(members_.starts.begin(), members_.starts.end(), members_.starts.begin());
    members_.columns.resize(members_.starts.back());
    std::vector<PetscInt> next = members_.starts;
    forMembers([&](PetscInt centre, PetscInt member) { members_.columns[next[centre]++] = member; });
    rowOfWeight_.resize(count);
    for (PetscInt node = 0; node < owned_; ++node)
      for (PetscInt k = weights_.starts[node]; k < weights_.starts[node + 1]; ++k) rowOfWeight_[k] = node;
  }

  // Null for an owned member.
  const Stranger *strangerAt(std::size_t member) const {
    return member < rowOfWeight_.size() ? nullptr : &mail_.received()[member - rowOfWeight_.size()];
  }
  PetscInt &sideOf(std::size_t member) {
    return member < rowOfWeight_.size() ? sides_.ofWeights[member] : answers_[member - rowOfWeight_.size()];
  }

  PetscInt addSide(PetscInt centre, int marks) {
    sides_.origins.push_back(centre);
    sides_.marks.push_back(static_cast<std::uint8_t>(marks | (fine_.marks[centre] & NodeLevel::pinned)));
    return static_cast<PetscInt>(sides_.origins.size()) - 1;
  }

  void joinMembers(SparseRows::Columns members) {
    for (const PetscInt member : members)
      strangerAt(member) ? support_.addStranger(strangerAt(member)->node) : support_.addOwned(rowOfWeight_[member]);
    const Stranger *end = mail_.received().data() + mail_.received().size();
    for (int place = 0; place < support_.size(); ++place)
      if (const Stranger *record = strangerAt(members.first[place]))
        for (++record; record != end && record->node != record->neighbour; ++record)
          support_.linkToGlobal(place, record->neighbour);
      else
        for (const PetscInt neighbour : joined_.columnsOf(rowOfWeight_[members.first[place]]))
          support_.linkToLocal(place, neighbour);
    support_.joinSlivers();
  }

  int marksOf(PetscInt member) const {
    return static_cast<int>(strangerAt(member) ? strangerAt(member)->mark : fine_.marks[rowOfWeight_[member]]);
  }

  // A part that is adrift holds nothing together, and is not worth a function of its own.
  void divide(PetscInt centre) {
    const SparseRows::Columns members = members_.columnsOf(centre);
    int ofAny = 0, ofAll = NodeLevel::adrift;
    for (const PetscInt member : members) {
      ofAny |= marksOf(member);
      ofAll &= marksOf(member);
    }
    const PetscInt own = addSide(centre, (ofAny & NodeLevel::atCrack) | ofAll);
    for (const PetscInt member : members) sideOf(member) = own;
    if (!(ofAny & NodeLevel::atCrack) || ofAll) return;
    joinMembers(members);
    constexpr PetscInt isAdrift = -2, isSolid = -1;
    ofLeaders_.assign(support_.size(), isAdrift);
    for (int place = 0; place < support_.size(); ++place)
      if (!(marksOf(members.first[place]) & NodeLevel::adrift)) ofLeaders_[support_.leaderOf(place)] = isSolid;
    PetscInt &ofCentre = ofLeaders_[support_.leaderOf(support_.placeOfLocal(centre))];
    (ofCentre == isSolid ? ofCentre : *std::find(ofLeaders_.begin(), ofLeaders_.end(), isSolid)) = own;
    for (int place = 0; place < support_.size(); ++place) {
      PetscInt &side = ofLeaders_[support_.leaderOf(place)];
      if (side == isSolid) side = addSide(centre, NodeLevel::atCrack | NodeLevel::twin);
      if (side != isAdrift) sideOf(members.first[place]) = side;
    }
    support_.clear();
  }

  const NodeLevel &fine_;
  const std::vector<PetscInt> &ghosts_;
  const SparseRows &weights_, &joined_;
  PetscInt owned_;
  std::vector<std::pair<PetscInt, std::size_t>> asked_; // a weight, and the record that asks for its side
  Mail<Stranger> mail_;
  Support support_;
  SparseRows members_;
  std::vector<PetscInt> answers_, rowOfWeight_, ofLeaders_;
  Sides sides_;
};

} // namespace

Sides findSides(const NodeLevel &fine, const std::vector<PetscInt> &ghosts, const SparseRows &weights,
                const SparseRows &joined) {
  return SideFinder(fine, ghosts, weights, joined).find();
}

} // namespace phasefield

// Records of plain data that travel between ranks. All functions are collective.
#pragma once

#include "phasefield/common.hpp"

#include <numeric>

namespace phasefield {

template <class Record>
class RecordType {
public:
  static_assert(std::is_trivially_copyable_v<Record>);
  RecordType() {
    TRY_MPI(MPI_Type_contiguous(sizeof(Record), MPI_BYTE, &type_));
    TRY_MPI(MPI_Type_commit(&type_));
  }
  RecordType(const RecordType &) = delete;
  RecordType &operator=(const RecordType &) = delete;
  ~RecordType() { MPI_Type_free(&type_); }
  operator MPI_Datatype() const { return type_; }

private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

// Where each rank's records start, and where the last one's end.
inline std::vector<int> startsOf(const std::vector<int> &counts) {
  std::vector<int> starts(counts.size() + 1, 0);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  return starts;
}

// From the first rank.
template <class Record>
void broadcastRecords(MPI_Comm comm, std::vector<Record> &records) {
  int count = static_cast<int>(records.size());
  TRY_MPI(MPI_Bcast(&count, 1, MPI_INT, 0, comm));
  records.resize(count);
  TRY_MPI(MPI_Bcast(records.data(), count, RecordType<Record>(), 0, comm));
}

template <class Record>
std::vector<Record> gatherOnAllRanks(MPI_Comm comm, const std::vector<Record> &mine) {
  const int count = static_cast<int>(mine.size());
  std::vector<int> counts(sizeOf(comm));
  TRY_MPI(MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm));
  const std::vector<int> starts = startsOf(counts);
  std::vector<Record> all(starts.back());
  const RecordType<Record> type;
  TRY_MPI(MPI_Allgatherv(mine.data(), count, type, all.data(), counts.data(), starts.data(), type, comm));
  return all;
}

// Records that have each been sent to one rank, which may answer them.
template <class Record>
class Mail {
public:
  Mail(MPI_Comm comm, std::vector<Record> records, const std::vector<int> &ranks) : comm_(comm) {
    if (sizeOf(comm) == 1) {
      received_ = std::move(records);
      return;
    }
    outCounts_.assign(sizeOf(comm), 0);
    inCounts_ = outCounts_;
    for (const int rank : ranks) ++outCounts_[rank];
    TRY_MPI(MPI_Alltoall(outCounts_.data(), 1, MPI_INT, inCounts_.data(), 1, MPI_INT, comm));
    std::vector<Record> sorted(records.size());
    std::vector<int> next = startsOf(outCounts_);
    for (std::size_t k = 0; k < records.size(); ++k) sorted[places_.emplace_back(next[ranks[k]]++)] = records[k];
    received_ = deliver(sorted, outCounts_, inCounts_);
  }

  // By their senders' ranks, and then in the order in which they were sent.
  const std::vector<Record> &received() const { return received_; }
  std::vector<Record> release() && { return std::move(received_); }

  // Takes one answer for each received record, and returns one for each that this rank sent.
  template <class Answer>
  std::vector<Answer> answer(std::vector<Answer> given) const {
    if (sizeOf(comm_) == 1) return given;
    const std::vector<Answer> returned = deliver(given, inCounts_, outCounts_);
    given.clear();
    for (const int place : places_) given.push_back(returned[place]);
    return given;
  }

private:
  template <class Item>
  std::vector<Item> deliver(const std::vector<Item> &items, const std::vector<int> &outCounts,
                            const std::vector<int> &inCounts) const {
    const std::vector<int> outStarts = startsOf(outCounts), inStarts = startsOf(inCounts);
    std::vector<Item> incoming(inStarts.back());
    const RecordType<Item> type;
    TRY_MPI(MPI_Alltoallv(items.data(), outCounts.data(), outStarts.data(), type, incoming.data(), inCounts.data(),
                          inStarts.data(), type, comm_));
    return incoming;
  }

  MPI_Comm comm_;
  std::vector<int> outCounts_, inCounts_, places_;
  std::vector<Record> received_;
};

// Sends each question to its rank, and returns what `answer` gives there, in the order of the questions.
template <class Question, class Answerer>
auto askRanks(MPI_Comm comm, const std::vector<Question> &questions, const std::vector<int> &ranks, Answerer &&answer) {
  const Mail<Question> mail(comm, questions, ranks);
  std::vector<decltype(answer(questions[0]))> given;
  given.reserve(mail.received().size());
  for (const Question &question : mail.received()) given.push_back(answer(question));
  return mail.answer(std::move(given));
}

} // namespace phasefield

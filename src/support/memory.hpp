// Large arrays. A one-off solve spends much of its time on first touching memory, which huge pages make cheaper.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <vector>

namespace taormtr {

// Room that is never written costs no memory, so a generous bound is better than growing.
template <class T>
void reserveLarge(std::vector<T> &array, std::size_t count) {
  array.reserve(count);
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t hugePage = 2 << 20;
  const std::size_t bytes = count * sizeof(T), lead = -reinterpret_cast<std::uintptr_t>(array.data()) % hugePage;
  if (bytes >= lead + hugePage)
    madvise(reinterpret_cast<char *>(array.data()) + lead, (bytes - lead) / hugePage * hugePage, MADV_HUGEPAGE);
#endif
}

// New entries are zero.
template <class T>
void resizeLarge(std::vector<T> &array, std::size_t count) {
  if (count > array.capacity()) reserveLarge(array, count);
  array.resize(count);
}

} // namespace taormtr

#pragma once

namespace taormtr {

template <class Function>
struct Callback {
  Function *function = nullptr;
  void *context = nullptr;

  explicit operator bool() const { return function != nullptr; }
};

} // namespace taormtr

// Reductions applied to each other's output until none applies.
#pragma once

#include "reduce/reduction.hpp"

namespace fastpdip::detail {

enum class Form : std::uint8_t {
  given,
  smallest,    ///< after the reductions that help every method
  structured,  ///< after those too that uncover structure, but may make a factorisation dearer
};

/// The first few reductions of a chain, as one.
class Route {
 public:
  struct Link {
    const char* name;
    std::unique_ptr<Reduction> reduction;
  };

  Route() = default;
  Route(const Link* first, int count) : first_(first), count_(count) {}

  const Link* begin() const { return first_; }
  const Link* end() const { return first_ + count_; }
  int size() const { return count_; }
  const Presolve& presolve() const { return first_[count_ - 1].reduction->presolve(); }

  Solution embed(Solution point) const {
    for (const Link& link : *this) point = link.reduction->embed(point);
    return point;
  }
  /// Applies one of Reduction's inverses all the way back.
  template <class Value>
  Value restore(Value (Reduction::*inverse)(const Value&) const, Value value) const {
    for (int k = count_ - 1; k >= 0; --k) value = (*first_[k].reduction.*inverse)(value);
    return value;
  }

 private:
  const Link* first_ = nullptr;
  int count_ = 0;
};

class Chain {
 public:
  /// It goes no further than the form `last`.
  Chain(const Presolve& given, Form last);

  /// After the given problem's q, limits or H have changed. Unless the shape has changed, every
  /// reduced problem is at its old address, with its old rows. Routes must be asked for again
  /// in any case. After an exception the chain cannot be used.
  Change update(Form last, bool has_new_hessian);

  Route route(Form form) const {
    return {links_.data(), form == Form::given      ? 0
                           : form == Form::smallest ? smallest_
                                                    : length(links_)};
  }

 private:
  class Search;
  Change build(Form last, const std::vector<Route::Link>* earlier, Change change = {});

  const Presolve& given_;
  std::vector<Route::Link> links_;
  int smallest_ = 0;
};

}  // namespace fastpdip::detail

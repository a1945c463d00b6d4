// New values for some of a Solver's data.
#pragma once

#include <array>
#include <stdexcept>

#include "fastpdip/problems.hpp"

namespace fastpdip {

/// A pointer to any Eigen matrix or vector: dynamic or of fixed size, a Map, a block, or sparse.
/// What it points to is read at each update. `Datum` is the type of a copy.
template <class Datum>
class DataPointer {
 public:
  DataPointer(std::nullptr_t = nullptr) {}
  template <class Object, class = typename Object::StorageKind>
  DataPointer(const Object* object)
      : object_(object),
        view_([](const void* at) { return packed_view(*static_cast<const Object*>(at)); }),
        copy_([](const void* at) { return Datum(*static_cast<const Object*>(at)); }) {}

  explicit operator bool() const { return object_ != nullptr; }

  /// Its values are null unless the object's lie together in memory.
  core::DenseView view() const { return object_ != nullptr ? view_(object_) : core::DenseView{}; }
  Datum copy() const { return copy_(object_); }

 private:
  template <class Object>
  static core::DenseView packed_view([[maybe_unused]] const Object& object) {
    if constexpr ((Object::Flags & Eigen::DirectAccessBit) != 0) {
      const bool is_packed =
          object.innerStride() == 1 &&
          (object.outerSize() <= 1 || object.outerStride() == object.innerSize());
      // An empty datum has no storage to point to, and must still count as given.
      static constexpr double kNothing = 0;
      if (is_packed) {
        return {object.size() > 0 ? object.data() : &kNothing, object.rows(), object.cols(),
                static_cast<bool>(Object::IsRowMajor)};
      }
    }
    return {};
  }

  const void* object_ = nullptr;
  core::DenseView (*view_)(const void*) = nullptr;
  Datum (*copy_)(const void*) = nullptr;
};

/// Null leaves a datum as it is. For a SimplexQP, `P` is Q and `b` the totals.
struct Changes {
  DataPointer<Hessian> P{};
  DataPointer<Matrix> G{}, A{};
  DataPointer<Limits> q{}, h_lower{}, h{}, b{}, lb{}, ub{};

  /// One datum, which is whichever of the two fits it.
  static Changes of(core::Datum datum, const DenseMatrix& matrix, const Eigen::VectorXd& vector) {
    Changes changes;
    const std::array vectors{&changes.q, &changes.h_lower, &changes.h,
                             &changes.b, &changes.lb,      &changes.ub};
    if (datum == core::Datum::hessian) {
      changes.P = &matrix;
    } else if (datum <= core::Datum::A) {
      (datum == core::Datum::G ? changes.G : changes.A) = &matrix;
    } else {
      *vectors.at(static_cast<std::size_t>(datum) - static_cast<std::size_t>(core::Datum::q)) =
          &vector;
    }
    return changes;
  }

  /// A bit for each datum that is given, in the order of core::Datum.
  unsigned mask() const {
    return bits([](const auto& datum) { return static_cast<bool>(datum); });
  }
  /// Whether `view` shows every datum that is given.
  bool has_view() const {
    return mask() == bits([](const auto& datum) { return datum.view().values != nullptr; });
  }

  core::Changes view() const {
    const auto vector = [](const auto& given) {
      const core::DenseView view = given.view();
      return core::VectorView{view.values, view.rows * view.columns};
    };
    return {P.view(),  G.view(),  A.view(),   vector(q), vector(h_lower),
            vector(h), vector(b), vector(lb), vector(ub)};
  }

  void apply_to(QP& problem) const {
    take(P, problem.P);
    take(G, problem.G);
    take(A, problem.A);
    take(h_lower, problem.h_lower);
    take(h, problem.h);
    take(b, problem.b);
    take_shared(problem);
  }

  void apply_to(SimplexQP& problem) const {
    if (G || A || h_lower || h) {
      throw std::invalid_argument("changes: a SimplexQP has no G, A, h_lower or h");
    }
    take(P, problem.Q);
    take(b, problem.totals);
    take_shared(problem);
  }

 private:
  template <class Test>
  unsigned bits(const Test& test) const {
    const std::array<bool, 9> passes{test(P), test(G), test(A),  test(q), test(h_lower),
                                     test(h), test(b), test(lb), test(ub)};
    unsigned found = 0;
    for (std::size_t k = 0; k < passes.size(); ++k) found |= passes.at(k) ? 1U << k : 0;
    return found;
  }

  template <class From, class To>
  static void take(const From& given, To& datum) {
    if (given) datum = given.copy();
  }

  template <class Problem>
  void take_shared(Problem& problem) const {
    take(q, problem.q);
    take(lb, problem.lb);
    take(ub, problem.ub);
  }
};

}  // namespace fastpdip

#include <algorithm>
#include <array>

#include "hessian/mapped_hessian.hpp"
#include "reduce/reformulation.hpp"

namespace fastpdip::detail {
namespace {

struct Entry {
  int index;
  double value;
};

/// One side of a kink. A unit of it moves w by `move`, and `helper` by `helper_move`.
struct Side {
  int helper, row;
  double move, helper_move;
  double coefficient;  ///< of the helper in the row
};

struct Kink {
  int variable;
  double at, helper_at;       ///< w, and the helpers, where both sides are zero
  std::array<Side, 2> sides;  ///< up, then down

  bool is_equality() const { return sides[0].row == sides[1].row; }
};

class KinkFinder {
 public:
  KinkFinder(const Problem& problem, const Presolve& presolve)
      : problem_(problem),
        presolve_(presolve),

        used_(problem.variables(), 0) {}

  /// Nothing, unless kinks account for most of the rows.
  std::vector<Kink> find() {
    int short_rows = 0;
    for (int i = 0; i < problem_.rows(); ++i) {
      short_rows += static_cast<int>(presolve_.keeps(i) && presolve_.entries(i) <= 3);
    }
    if (2 * short_rows <= presolve_.kept_rows()) return {};
    entries_.resize(problem_.rows());
    Indices filled(problem_.rows(), 0);
    for (int j = 0; j < problem_.variables(); ++j) {
      problem_.visit_column(j, [&](int i, double value) {
        if (presolve_.entries(i) <= 3) entries_[i][filled[i]++] = {j, value};
      });
    }
    for (int i = 0; i < problem_.rows(); ++i) {
      if (presolve_.entries(i) == 3 && problem_.lower[i] == problem_.upper[i]) try_equality(i);
    }
    for (int j = 0; j < problem_.variables(); ++j) {
      if (is_linear(j) && std::isinf(presolve_.ub()[j])) try_epigraph(j);
    }
    return std::move(kinks_);
  }

 private:
  bool is_linear(int j) const { return used_[j] == 0 && problem_.H().diagonal()[j] == 0; }

  void add(const Kink& kink) {
    used_[kink.variable] = used_[kink.sides[0].helper] = used_[kink.sides[1].helper] = 1;
    kinks_.push_back(kink);
  }

  void try_equality(int row) {
    std::array<Entry, 3> entries = entries_[row];
    const auto is_part = [this](Entry e) {
      return is_linear(e.index) && presolve_.lb()[e.index] == 0;
    };
    const auto rank = [&](Entry e) {
      return is_part(e) ? problem_.C().col(e.index).nonZeros() : problem_.rows() + 1;
    };
    std::sort(entries.begin(), entries.end(), [&](Entry a, Entry b) { return rank(a) < rank(b); });
    auto [up, down, w] = entries;
    if (!is_part(up) || !is_part(down) || used_[w.index] != 0 ||
        (up.value > 0) == (down.value > 0)) {
      return;
    }
    if (up.value / w.value > 0) std::swap(up, down);
    add({w.index,
         problem_.upper[row] / w.value,
         0,
         {{{up.index, row, -up.value / w.value, 1, up.value},
           {down.index, row, -down.value / w.value, 1, down.value}}}});
  }

  // Two rows that read t >= slope w + offset.
  void try_epigraph(int t) {
    struct Line {
      int row, w;
      double slope, offset, coefficient;
    };
    std::array<Line, 2> lines{};
    int count = 0;
    problem_.visit_column(t, [&](int i, double value) {
      const double limit = (value < 0 ? problem_.upper : problem_.lower)[i];
      if (presolve_.entries(i) != 2 || std::isinf(limit) ||
          std::isfinite((value < 0 ? problem_.lower : problem_.upper)[i])) {
        return;
      }
      const Entry w = entries_[i][entries_[i][0].index == t ? 1 : 0];
      if (count < 2) lines[count] = {i, w.index, -w.value / value, limit / value, value};
      ++count;
    });
    if (lines[0].slope < lines[1].slope) std::swap(lines[0], lines[1]);
    const auto [up, down] = lines;
    if (count != 2 || up.w != down.w || used_[up.w] != 0 || !(up.slope > 0 && down.slope < 0)) {
      return;
    }
    const double at = (down.offset - up.offset) / (up.slope - down.slope),
                 least = up.slope * at + up.offset;
    if (presolve_.lb()[t] > least) return;
    add({up.w,
         at,
         least,
         {{{t, up.row, 1, up.slope, up.coefficient},
           {t, down.row, -1, -down.slope, down.coefficient}}}});
  }

  const Problem& problem_;
  const Presolve& presolve_;

  std::vector<char> used_;
  std::vector<std::array<Entry, 3>> entries_;
  std::vector<Kink> kinks_;
};

// The sides come first, in pairs. The bounds of w become theirs, which is exact while at most one
// side is positive, as at any answer where moving costs something.
class KinkedVariables final : public Reformulation {
 public:
  KinkedVariables(const Problem& problem, const Presolve& presolve, std::vector<Kink> kinks)
      : outer_(problem),
        presolve_(presolve),
        kinks_(std::move(kinks)),
        origin_(Vector::Zero(problem.variables())) {
    std::vector<char> removed(problem.rows(), 0), replaced(problem.variables(), 0);
    std::vector<Eigen::Triplet<double>> entries;
    std::vector<double> lb, ub;
    Selection selection;
    const auto add = [&](int j, double move, double low, double high) {
      entries.emplace_back(j, length(lb), move);
      selection.index.push_back(j);
      selection.scale.push_back(move);
      lb.push_back(low);
      ub.push_back(high);
    };
    for (const Kink& kink : kinks_) {
      const int w = kink.variable;
      origin_[w] = kink.at;
      for (const Side& side : kink.sides) {
        const double a = (presolve.lb()[w] - kink.at) / side.move,
                     b = (presolve.ub()[w] - kink.at) / side.move;
        entries.emplace_back(side.helper, length(lb), side.helper_move);
        add(w, side.move, std::max(0.0, std::min(a, b)),
            std::min(std::max({0.0, a, b}), presolve.ub()[side.helper]));
        origin_[side.helper] = kink.helper_at;
        removed[side.row] = replaced[side.helper] = replaced[w] = 1;
      }
    }
    for (int j = 0; j < problem.variables(); ++j) {
      if (replaced[j] != 0) continue;
      add(j, 1, presolve.lb()[j], presolve.ub()[j]);
      others_.push_back(j);
    }
    map_.resize(problem.variables(), length(lb));
    map_.setFromTriplets(entries.begin(), entries.end());
    inner_.lb = Eigen::Map<Vector>(lb.data(), length(lb));
    inner_.ub = Eigen::Map<Vector>(ub.data(), length(ub));
    take_rows(problem, presolve, removed, origin_, map_);
    inner_.hessian =
        derived_hessian(std::make_unique<MappedHessian>(problem.H(), std::move(selection)));
    update_q();
  }

  const char* name() const override { return "kinked-variables"; }

  void update_q() override {
    Vector product(origin_.size());
    outer_.H().multiply(origin_.data(), product.data());
    inner_.constant = outer_.constant + origin_.dot(product / 2 + outer_.q);
    inner_.q = map_.transpose() * (product + outer_.q);
  }

  Vector embed(const Vector& x) const override {
    Vector u(map_.cols());
    int k = 0;
    for (const Kink& kink : kinks_) {
      for (const Side& side : kink.sides) {
        u[k++] = std::max(0.0, (x[kink.variable] - kink.at) / side.move);
      }
    }
    u.tail(length(others_)) = x(others_);
    return u;
  }

  void restore(const Solution& inner, Vector& x, Vector& y) const override {
    x = origin_ + map_ * inner.x;
    for (const Kink& kink : kinks_) {
      const int w = kink.variable;
      for (const double bound : {presolve_.lb()[w], presolve_.ub()[w]}) {
        if (std::abs(x[w] - bound) <= 4 * kEpsilon * (std::abs(kink.at) + std::abs(x[w]))) {
          x[w] = bound;
        }
      }
    }
    y.setZero(outer_.rows());
    y(rows_) = inner.y;
    Vector reduced(x.size()), force(x.size());
    outer_.H().multiply(x.data(), reduced.data());
    outer_.multiply_transposed(y, force);
    reduced += outer_.q + force;
    for (int k = 0; k < length(kinks_); ++k) {
      const Kink& kink = kinks_[k];
      if (kink.is_equality()) {
        y[kink.sides[0].row] = equality_multiplier(kink, x, reduced);
        continue;
      }
      // The two rows share the cost of t, in the proportion that leaves w stationary.
      const auto& [up, down] = kink.sides;
      const double cost = std::max(reduced[up.helper], 0.0),
                   moved = inner.x[Offset{2} * k] - inner.x[Offset{2} * k + 1];
      const double stationary =
          (down.helper_move * cost - reduced[kink.variable]) / (up.helper_move + down.helper_move);
      const double share = moved > 0 ? cost : moved < 0 ? 0 : std::clamp(stationary, 0.0, cost);
      y[up.row] = -share / up.coefficient;
      y[down.row] = (share - cost) / down.coefficient;
    }
  }

 private:
  // The y that leaves w stationary, as far as the two parts allow.
  double equality_multiplier(const Kink& kink, const Vector& x, const Vector& reduced) const {
    double y = reduced[kink.variable] * kink.sides[0].move / kink.sides[0].coefficient;
    for (const Side& side : kink.sides) {
      const int j = side.helper;
      const double stationary = -reduced[j] / side.coefficient,
                   slope = reduced[j] + side.coefficient * y;
      if (x[j] > 0 && x[j] < presolve_.ub()[j]) return stationary;
      if (slope > 0 ? x[j] > 0 : x[j] < presolve_.ub()[j]) y = stationary;
    }
    return y;
  }

  const Problem& outer_;
  const Presolve& presolve_;
  std::vector<Kink> kinks_;
  Indices others_;
  Vector origin_;
  SparseMatrix map_;
};

}  // namespace

std::unique_ptr<Reformulation> split_kinked_variables(const Problem& problem,
                                                      const Presolve& presolve) {
  if (!problem.hessian->minors_hold) return nullptr;
  std::vector<Kink> kinks = KinkFinder(problem, presolve).find();
  if (4.0 * length(kinks) <= presolve.kept_rows()) return nullptr;
  return std::make_unique<KinkedVariables>(problem, presolve, std::move(kinks));
}

}  // namespace fastpdip::detail

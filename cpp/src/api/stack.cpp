// Problems whose data are stacked in arrays, as a neural network's layer gets them: solves and
// gradients.
#include "api/workers.hpp"
#include "input/checks.hpp"
#include "input/guess.hpp"
#include "input/problem_check.hpp"
#include "outer/sensitivity.hpp"
#include "plan/engine.hpp"

namespace fastpdip::core {
namespace {

void shift(VectorView& view, detail::Offset by) { view.data += view.data != nullptr ? by : 0; }

template <class Matrix>
void shift(Matrix& matrix, detail::Offset by) {
  if (auto* dense = std::get_if<DenseView>(&matrix)) dense->values += by;
}

ProblemView item_of(const Stack& stack, detail::Offset index) {
  ProblemView item = stack.first;
  const Strides& by = stack.strides;
  std::visit(
      [&](auto& view) {
        shift(view.q, index * by.q);
        shift(view.lb, index * by.lb);
        shift(view.ub, index * by.ub);
      },
      item);
  if (auto* simplex = std::get_if<SimplexView>(&item)) {
    shift(simplex->Q, index * by.hessian);
    shift(simplex->totals, index * by.b);
  } else if (auto* qp = std::get_if<QpView>(&item)) {
    shift(qp->P, index * by.hessian);
    shift(qp->G, index * by.G);
    shift(qp->A, index * by.A);
    shift(qp->h_lower, index * by.h_lower);
    shift(qp->h, index * by.h);
    shift(qp->b, index * by.b);
  }
  return item;
}

/// What differs from one problem to the next, unless the Hessian does.
Changes changes_of(const ProblemView& item, const Strides& by) {
  const auto vector = [](VectorView view, detail::Offset stride) {
    return stride != 0 ? view : VectorView{};
  };
  const auto matrix = [](const MatrixView& view, detail::Offset stride) {
    return stride != 0 ? std::get<DenseView>(view) : DenseView{};
  };
  if (const auto* simplex = std::get_if<SimplexView>(&item)) {
    return {{},
            {},
            {},
            vector(simplex->q, by.q),
            {},
            {},
            vector(simplex->totals, by.b),
            vector(simplex->lb, by.lb),
            vector(simplex->ub, by.ub)};
  }
  const auto& qp = std::get<QpView>(item);
  return {{},
          matrix(qp.G, by.G),
          matrix(qp.A, by.A),
          vector(qp.q, by.q),
          vector(qp.h_lower, by.h_lower),
          vector(qp.h, by.h),
          vector(qp.b, by.b),
          vector(qp.lb, by.lb),
          vector(qp.ub, by.ub)};
}

Guess row_of(const Guess& rows, detail::Offset index, detail::Offset count) {
  const auto row = [&](VectorView all) {
    return VectorView{all.data + index * (all.size / count), all.size / count};
  };
  return {row(rows.x), row(rows.y), row(rows.z), row(rows.z_lb), row(rows.z_ub), row(rows.z_cone)};
}

Perturbation zero_like(const Guess& answer) {
  const std::vector<double> x(answer.x.size), y(answer.y.size), z(answer.z.size);
  return {x, z, z, y, x, x, std::vector<double>(answer.z_cone.size)};
}

// A weight may be NaN or infinite, as a gradient on its way through a network may.
detail::Solution read_weights(const Guess& given, const detail::Problem& problem) {
  const auto read = [](VectorView view, int size) -> detail::Vector {
    if (view.size == 0) return detail::Vector::Zero(size);
    if (view.size != size) detail::refuse("dx", "must have a row for each problem");
    return Eigen::Map<const detail::Vector>(view.data, size);
  };
  const int n = problem.variables(), k = problem.equalities, m = problem.inequalities();
  if (given.x.size == 0) detail::refuse("dx", "must have a row for each problem");
  detail::Solution weights{read(given.x, n), detail::Vector::Zero(problem.rows()),
                           read(given.z_lb, n), read(given.z_ub, n)};
  weights.y.head(k) = read(given.y, k);
  weights.y.segment(k, m) = read(given.z, m);
  return weights;
}

}  // namespace

void solve_many(const Stack& stack, const Settings& settings, const Collector& collect) {
  inspect(settings);
  const bool shares_hessian = stack.strides.hessian == 0;
  detail::drain(stack.count, settings, collect, {}, [&](const Settings& own) {
    return [&, engine = std::unique_ptr<detail::Engine>()](detail::Offset index,
                                                           Result& result) mutable {
      detail::Runtime runtime(own, true);
      const ProblemView item = item_of(stack, index);
      detail::or_refusal(nullptr, result, [&] {
        const bool is_reusable = engine && shares_hessian;
        if (!is_reusable || !engine->update(changes_of(item, stack.strides))) {
          engine = std::make_unique<detail::Engine>(
              detail::check_problem(item, is_reusable ? engine->problem().hessian : nullptr), own,
              engine.get());
        }
        engine->solve({}, runtime, false, result);
      });
    };
  });
}

void vjp_many(const Stack& stack, const Guess& answers, const Guess& weights,
              const Settings& settings,
              const std::function<void(std::ptrdiff_t, const Perturbation&)>& collect) {
  const auto ignore = [](detail::Offset, const Result&) {};
  detail::drain(stack.count, settings, ignore, {}, [&](const Settings& own) {
    return [&, hessian = std::shared_ptr<const detail::CheckedHessian>(),
            gradient = Perturbation()](detail::Offset index, Result&) mutable {
      const detail::Runtime runtime(own, true);
      const Guess answer = row_of(answers, index, stack.count);
      if (answer.x.size > 0 && std::isnan(answer.x.data[0])) {
        return collect(index, zero_like(answer));
      }
      const detail::Problem problem = detail::check_problem(
          item_of(stack, index), stack.strides.hessian == 0 ? hessian : nullptr);
      hessian = problem.hessian;
      detail::Sensitivity(problem, detail::read_guess(answer, problem))
          .pull_back(read_weights(row_of(weights, index, stack.count), problem), gradient);
      collect(index, gradient);
    };
  });
}

}  // namespace fastpdip::core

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

// Both take `view` on to the item at `index`, and return it if it differs from item to item.
VectorView shift(VectorView& view, detail::Offset stride, detail::Offset index) {
  if (stride == 0 || view.data == nullptr) return {};
  view.data += index * stride;
  return view;
}

template <class Matrix>
DenseView shift(Matrix& matrix, detail::Offset stride, detail::Offset index) {
  auto* dense = std::get_if<DenseView>(&matrix);
  if (stride == 0 || dense == nullptr) return {};
  dense->values += index * stride;
  return *dense;
}

/// One problem of a stack, and those of its data that differ from the others'.
struct Item {
  Item(const Stack& stack, detail::Offset index) : view(stack.first) {
    const Strides& by = stack.strides;
    const auto shift_shared = [&](auto& own, auto& hessian, VectorView& b) {
      changes.hessian = shift(hessian, by.hessian, index);
      changes.q = shift(own.q, by.q, index);
      changes.b = shift(b, by.b, index);
      changes.lb = shift(own.lb, by.lb, index);
      changes.ub = shift(own.ub, by.ub, index);
    };
    if (auto* simplex = std::get_if<SimplexView>(&view)) {
      shift_shared(*simplex, simplex->Q, simplex->totals);
    }
    if (auto* qp = std::get_if<QpView>(&view)) {
      shift_shared(*qp, qp->P, qp->b);
      changes.G = shift(qp->G, by.G, index);
      changes.A = shift(qp->A, by.A, index);
      changes.h_lower = shift(qp->h_lower, by.h_lower, index);
      changes.h = shift(qp->h, by.h, index);
    }
  }

  ProblemView view;
  Changes changes;
};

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

}  // namespace

void solve_many(const Stack& stack, const Settings& settings, const Collector& collect) {
  inspect(settings);
  detail::drain<detail::Engine>(stack.count, settings, collect, {}, [&](auto job) {
    const Item item(stack, job.index);
    detail::or_refusal(nullptr, job.result, [&] {
      const bool shares_hessian = job.state && stack.strides.hessian == 0;
      if (!shares_hessian || !job.state->update(item.changes)) {
        detail::Problem problem = detail::check_problem(
            item.view, shares_hessian ? job.state->problem().hessian : nullptr);
        if (!shares_hessian || !job.state->replace(problem)) {
          job.state = std::make_unique<detail::Engine>(std::move(problem), job.settings);
        }
      }
      solve_and_report(*job.state, {}, job.runtime, false, job.result);
    });
  });
}

// A weight may be NaN or infinite, as a gradient on its way through a network may.
void vjp_many(const Stack& stack, const Guess& answers, const Guess& weights,
              const Settings& settings,
              const std::function<void(std::ptrdiff_t, const Perturbation&)>& collect) {
  if (weights.x.size != answers.x.size) detail::refuse("dx", "must have a row for each problem");
  const auto ignore = [](detail::Offset, const Result&) {};
  detail::drain<detail::Problem>(stack.count, settings, ignore, {}, [&](auto job) {
    const Guess answer = row_of(answers, job.index, stack.count);
    if (answer.x.size > 0 && std::isnan(answer.x.data[0])) {
      return collect(job.index, zero_like(answer));
    }
    const bool shares_hessian = job.state && stack.strides.hessian == 0;
    job.state = std::make_unique<detail::Problem>(detail::check_problem(
        Item(stack, job.index).view, shares_hessian ? job.state->hessian : nullptr,
        detail::Rotation::ignored));
    Perturbation gradient;
    detail::Sensitivity(*job.state, detail::read_guess(answer, *job.state))
        .pull_back(detail::read_point("dx", row_of(weights, job.index, stack.count), *job.state),
                   gradient);
    collect(job.index, gradient);
  });
}

}  // namespace fastpdip::core

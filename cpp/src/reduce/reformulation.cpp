#include "reduce/reformulation.hpp"

namespace fastpdip::detail {

void Reformulation::take_rows(const Problem& outer, const Presolve& presolve,
                              const std::vector<char>& removed, const Vector& origin,
                              const SparseMatrix& map) {
  Indices place(outer.rows(), -1);
  for (int i = 0; i < outer.rows(); ++i) {
    if (!presolve.keeps(i) || removed[i] != 0) continue;
    place[i] = length(rows_);
    rows_.push_back(i);
    inner_.equalities += static_cast<int>(i < outer.equalities);
  }
  SparseMatrix left(length(rows_), outer.variables());
  for (int j = 0; j < outer.variables(); ++j) {
    left.startVec(j);
    outer.visit_column(j, [&](int i, double value) {
      if (place[i] >= 0) left.insertBack(place[i], j) = value;
    });
  }
  left.finalize();
  const Vector taken = left * origin;
  inner_.lower = outer.lower(rows_) - taken;
  inner_.upper = outer.upper(rows_) - taken;
  inner_.matrix = std::make_shared<SparseMatrix>(left * map);
  inner_.matrix->prune(0.0);
}

}  // namespace fastpdip::detail

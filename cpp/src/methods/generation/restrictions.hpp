// The kinds of generation. Each function says what to leave out of a problem at first, which is
// nothing if the problem is not of its kind.
#pragma once

#include "plan/nested.hpp"

namespace fastpdip::detail {

using Marks = std::vector<char>;

struct Restriction {
  enum class Of : std::uint8_t { rows, columns };
  /// A trial solves once. If its answer fails, that is still a good start for the next method.
  enum class Rounds : std::uint8_t { trial, many };

  Marks left_out{};
  Of kind = Of::rows;
  Rounds rounds = Rounds::trial;
  Methods methods = 0;  ///< for the restricted problems
};

/// A round of generation may always admit this many.
constexpr int kLeastAdmitted = 64;

/// A few rows without which the rest are disjoint: inequalities, or equalities that the rest imply.
/// Such a limit is often slack at the answer.
Restriction side_rows(const Presolve& presolve);
/// All inequalities, where they are so many that few can bind.
Restriction spare_inequalities(const Presolve& presolve);
/// Most variables, where the data are dense and most variables may rest at zero.
Restriction resting_columns(const Presolve& presolve);
/// The variables whose costs are far above all others, and push them to zero. Where multipliers are
/// not unique they can take the size of such a cost, and their round-off exceeds the other costs.
Restriction prohibitive_columns(const Presolve& presolve);

/// For each variable, the length of its column in the rows and the root of H_jj together.
Vector column_lengths(const Presolve& presolve);
/// Clears the marks with the highest positive scores, `most` of them at most. Returns how many
/// marks had a positive score.
int admit_worst(const Vector& scores, int most, Marks& left_out);

}  // namespace fastpdip::detail

#pragma once

#include <cmath>

namespace fastpdip::detail {

/// A sum that keeps what each addition rounds away (Knuth's two-sum), for terms that nearly cancel.
class Sum {
 public:
  void add(double term) {
    const double total = high_ + term, taken = total - high_;
    low_ += (high_ - (total - taken)) + (term - taken);
    high_ = total;
    terms_ += std::abs(term);
  }
  /// Keeps what the product rounds away too.
  void add_product(double a, double b) {
    const double product = a * b;
    add(product);
    low_ += std::fma(a, b, -product);
  }
  void add_product(double a, const Sum& b) {
    add_product(a, b.high_);
    low_ += a * b.low_;
  }
  double value() const { return high_ + low_; }
  /// The sum of the terms' sizes.
  double terms() const { return terms_; }

 private:
  double high_ = 0, low_ = 0, terms_ = 0;
};

}  // namespace fastpdip::detail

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
#ifdef FP_FAST_FMA
    low_ += std::fma(a, b, -product);
#else
    // Dekker's product, since std::fma would be a library call here.
    const double a_high = upper_half(a), a_low = a - a_high, b_high = upper_half(b),
                 b_low = b - b_high;
    low_ += ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low;
#endif
  }
  void add_product(double a, const Sum& b) {
    add_product(a, b.high_);
    low_ += a * b.low_;
  }
  double value() const { return high_ + low_; }
  /// The value with one more term.
  double plus(double term) const {
    Sum total = *this;
    total.add(term);
    return total.value();
  }
  /// The sum of the terms' sizes.
  double terms() const { return terms_; }

 private:
  static double upper_half(double value) {
    const double spread = value * 134217729;  // 2^27 + 1
    return spread - (spread - value);
  }

  double high_ = 0, low_ = 0, terms_ = 0;
};

}  // namespace fastpdip::detail

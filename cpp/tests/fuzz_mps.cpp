// A libFuzzer target: only a Remark may come out of the MPS and LP readers.
#include "../mps/reader.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    const bool is_lp = size > 0 && data[0] == '\\';  // such a file begins with a comment
    (is_lp ? fastpdip::mps::read_lp : fastpdip::mps::read)({data, size}, size % 2 == 0,
                                                           [](std::size_t) {});
  } catch (const fastpdip::mps::Remark&) {
    return 0;
  }
  return 0;
}

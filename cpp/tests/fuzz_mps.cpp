// A libFuzzer target: only a Remark may come out of the MPS reader.
#include "../mps/reader.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    fastpdip::mps::read({data, size}, size % 2 == 0, [](std::size_t) {});
  } catch (const fastpdip::mps::Remark&) {
    return 0;
  }
  return 0;
}

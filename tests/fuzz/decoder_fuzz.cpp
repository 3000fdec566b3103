// libFuzzer target for parallel decoding. Whatever the guesses, it must give the text or the error
// of one thread, and accept what ISA-L accepts. The last byte chooses the size of the pieces.
#include <cstdint>
#include <cstdlib>

#include "tests/support/decoding.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using slidesort::detail::Compression;
    if (size < 2) return 0;
    const std::string_view packed(reinterpret_cast<const char*>(data), size - 1);
    const Compression compression = data[0] == 0x28 ? Compression::zstd : Compression::gzip;
    const testing::Decoding alone = testing::decoded(packed, {1, 4096, true, compression});
    // Megabytes of text would take too long in tiny pieces.
    const std::size_t chunk_bytes = 8 + data[size - 1] + alone.text.size() / 256;
    testing::Decoding guessed;
    slidesort::detail::run_on_this_thread(
        [&] { guessed = testing::decoded(packed, {4, chunk_bytes, true, compression}); });
    if (guessed.error.empty() != alone.error.empty()) std::abort();
    if (alone.error.empty() && guessed.text != alone.text) std::abort();
    if (compression == Compression::zstd) return 0;
    const auto wanted = testing::inflated(packed);
    if (wanted && (!alone.error.empty() || alone.text != *wanted)) std::abort();
    return 0;
}

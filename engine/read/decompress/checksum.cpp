#include "engine/read/decompress/checksum.hpp"

#include <isa-l/crc.h>

#include <array>
#include <bit>

namespace slidesort::detail {
namespace {

// Of polynomials modulo gzip's. As in its CRC, the highest bit is the coefficient of x^0.
constexpr std::uint32_t crc_product(std::uint32_t a, std::uint32_t b) {
    constexpr std::uint32_t kPolynomial = 0xEDB88320;
    std::uint32_t product = 0;
    for (; a != 0; a <<= 1) {
        product ^= b & (0U - (a >> 31));
        b = b >> 1 ^ (kPolynomial & (0U - (b & 1)));
    }
    return product;
}

// Entry i moves a CRC past 2^i bytes: it is x^(8 * 2^i).
constexpr auto kCrcShifts = [] {
    std::array<std::uint32_t, 64> shifts{std::uint32_t{1} << (31 - 8)};
    for (std::size_t i = 1; i < shifts.size(); ++i)
        shifts[i] = crc_product(shifts[i - 1], shifts[i - 1]);
    return shifts;
}();

}  // namespace

Checksum::Checksum(std::span<const char> text)
    : crc_(crc32_gzip_refl(0, reinterpret_cast<const unsigned char*>(text.data()), text.size())),
      size_(text.size()) {}

void Checksum::append(const Checksum& next) {
    for (std::uint64_t bytes = next.size_; bytes != 0 && crc_ != 0; bytes &= bytes - 1)
        crc_ = crc_product(crc_, kCrcShifts[static_cast<std::size_t>(std::countr_zero(bytes))]);
    crc_ ^= next.crc_;
    size_ += next.size_;
}

}  // namespace slidesort::detail

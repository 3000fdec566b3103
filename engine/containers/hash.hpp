#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace slidesort::detail {

// 2^64 over the golden ratio. The top bits of a product with it depend on all of the other factor.
inline constexpr std::uint64_t kHashFactor = 0x9E3779B97F4A7C15;

constexpr std::uint32_t hash_of(std::uint64_t word) {
    return static_cast<std::uint32_t>(word * kHashFactor >> 32);
}

// The hash of several words.
class Hasher {
public:
    explicit Hasher(std::uint64_t seed) : state_(seed * kHashFactor) {}

    void add(std::uint64_t word) { state_ = (state_ ^ state_ >> 32 ^ word) * kHashFactor; }
    [[nodiscard]] std::uint32_t value() const { return hash_of(state_ ^ state_ >> 32); }

private:
    std::uint64_t state_;
};

// Up to 8 bytes of a text that is followed by readable padding.
inline std::uint64_t word_of(std::string_view text, std::size_t at) {
    std::uint64_t word = 0;
    std::memcpy(&word, text.data() + at, sizeof word);
    return word << 8 * (8 - std::min<std::size_t>(text.size() - at, 8));
}

// Of such a text. Texts that were divided by one hash must be divided further with another salt.
inline std::uint32_t hash_of_text(std::string_view text, std::uint32_t salt = 0) {
    Hasher hash(std::uint64_t{salt} << 32 | text.size());
    for (std::size_t at = 0; at < text.size(); at += 8) hash.add(word_of(text, at));
    return hash.value();
}

}  // namespace slidesort::detail

// What joins the slices of a gzip stream that were decoded apart: their checksums, and the text
// that each needs from the one before.
#pragma once

#include <isa-l/crc.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/read/decompress/decoder.hpp"

namespace slidesort::detail {

// The product of two polynomials, modulo gzip's. The highest bit is the coefficient of x^0.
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
inline constexpr auto kCrcShifts = [] {
    std::array<std::uint32_t, 64> shifts{std::uint32_t{1} << (31 - 8)};
    for (std::size_t i = 1; i < shifts.size(); ++i)
        shifts[i] = crc_product(shifts[i - 1], shifts[i - 1]);
    return shifts;
}();

// gzip's CRC-32 and size of a text. Those of its slices can be taken in parallel, and joined.
class Checksum {
public:
    Checksum() = default;
    explicit Checksum(std::span<const char> text)
        : crc_(
              crc32_gzip_refl(0, reinterpret_cast<const unsigned char*>(text.data()), text.size())),
          size_(text.size()) {}

    // Becomes the checksum of both texts. That takes a microsecond, unless this text is empty.
    void append(const Checksum& next) {
        for (std::uint64_t bytes = next.size_; bytes != 0 && crc_ != 0; bytes &= bytes - 1)
            crc_ = crc_product(crc_, kCrcShifts[static_cast<std::size_t>(std::countr_zero(bytes))]);
        crc_ ^= next.crc_;
        size_ += next.size_;
    }

    [[nodiscard]] Trailer trailer() const { return {crc_, static_cast<std::uint32_t>(size_)}; }

private:
    std::uint32_t crc_ = 0;
    std::uint64_t size_ = 0;
};

// Decoding from the middle of a deflate stream, before the text that precedes it is known.
//
// The data is decoded twice, after two made-up windows that differ at every position. A byte that
// comes out the same both times is a literal. Any other was copied from the window, and its two
// values tell from where:
//
//     window position p     first: p % 256     second: first + 1 + p / 256
//
// pugz and rapidgzip track such bytes in a decoder of their own. Two runs of ISA-L need none.
inline std::string_view made_up_window(bool second) {
    static const std::string both = [] {
        std::string text(2 * kWindowBytes, '\0');
        for (std::size_t p = 0; p < kWindowBytes; ++p) {
            text[p] = static_cast<char>(p);
            text[kWindowBytes + p] = static_cast<char>(p + 1 + p / 256);
        }
        return text;
    }();
    return std::string_view(both).substr(second ? kWindowBytes : 0, kWindowBytes);
}

// The true text before some point.
class Window {
public:
    Window() {
        for (std::size_t i = 0; i < kLiterals; ++i) table_[i] = static_cast<char>(i);
    }

    [[nodiscard]] std::string_view text() const { return {&table_[kLiterals], kWindowBytes}; }

    // Turns the first decoding into the true text, as far as the second one reaches.
    void resolve(std::span<char> first, std::span<const char> second) const {
        // Most runs of this length are all literals or have none.
        constexpr std::size_t kRun = 32;
        const auto resolve_run = [&](std::size_t at, std::size_t count) {
            std::array<std::uint16_t, kRun> places;
            for (std::size_t i = 0; i < count; ++i)
                places[i] = place_of(first[at + i], second[at + i]);
            char* const out = &first[at];
            for (std::size_t i = 0; i < count; ++i) out[i] = table_[places[i]];
        };
        std::size_t at = 0;
        for (; at + kRun <= second.size(); at += kRun) {
            if (std::memcmp(&first[at], &second[at], kRun) != 0) resolve_run(at, kRun);
        }
        if (at < second.size()) resolve_run(at, second.size() - at);
    }

private:
    friend class Seam;

    static constexpr std::size_t kLiterals = 256;

    static std::uint16_t place_of(char first, char second) {
        // The bound matters only if the file has changed between the two decodings.
        const auto difference =
            std::min<std::uint8_t>(static_cast<std::uint8_t>(second - first), kWindowBytes / 256);
        return static_cast<std::uint16_t>(difference << 8 | static_cast<std::uint8_t>(first));
    }

    // By the difference of a byte's two values, and then by the first: each literal, then the text.
    std::array<char, kLiterals + kWindowBytes> table_{};
};

// The window that follows a slice. It is made in parallel, but for the bytes that it takes from the
// window before the slice. Those are copies of copies of a few, which follow() fetches in order.
class Seam {
public:
    // From the two decodings of the slice.
    Seam(std::span<const char> first, std::span<const char> second)
        : kept_(kWindowBytes - std::min(first.size(), kWindowBytes)) {
        const std::span fresh = std::span(places_).subspan(kept_);
        second = second.subspan(std::min(first.size() - fresh.size(), second.size()));
        first = first.last(fresh.size());
        for (std::size_t i = 0; i < second.size(); ++i)
            fresh[i] = Window::place_of(first[i], second[i]);
        for (std::size_t i = second.size(); i < fresh.size(); ++i)
            fresh[i] = static_cast<std::uint8_t>(first[i]);

        // Until follow(), the table marks the places that are used.
        const std::span marks = std::span(before_.table_);
        for (const std::uint16_t place : fresh.first(second.size())) marks[place] = 1;
        const std::string_view text = before_.text();
        for (auto at = text.find('\1'); at != std::string_view::npos; at = text.find('\1', at + 1))
            sources_.push_back(static_cast<std::uint16_t>(at));
        for (std::size_t i = 0; i < Window::kLiterals; ++i) marks[i] = static_cast<char>(i);
    }

    // Once, before the seam is used. The first of a stream has none before it.
    void follow(const Seam* before) {
        if (before == nullptr) {
            std::fill_n(places_.begin(), kept_, std::uint16_t{0});
            return;
        }
        for (const std::uint16_t at : sources_)
            before_.table_[Window::kLiterals + at] = (*before)[at];
        const std::size_t first = kWindowBytes - kept_;
        if (before->sources_.empty()) {
            std::copy_n(before->places_.data() + first, kept_, places_.data());
            return;
        }
        for (std::size_t i = 0; i < kept_; ++i)
            places_[i] = static_cast<std::uint8_t>((*before)[first + i]);
    }

    [[nodiscard]] Window window() const {
        Window window;
        for (std::size_t i = 0; i < kWindowBytes; ++i)
            window.table_[Window::kLiterals + i] = (*this)[i];
        return window;
    }

private:
    char operator[](std::size_t at) const { return before_.table_[places_[at]]; }

    std::size_t kept_;                                // of the window before a short slice
    std::array<std::uint16_t, kWindowBytes> places_;  // in the table of before_
    Window before_;                                   // true only at the sources
    std::vector<std::uint16_t> sources_;
};

}  // namespace slidesort::detail

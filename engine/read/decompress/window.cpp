#include "engine/read/decompress/window.hpp"

#include <algorithm>
#include <cstring>
#include <string>

namespace slidesort::detail {
namespace {

std::string made_up_window(bool second) {
    std::string window(kWindowBytes, '\0');
    for (std::size_t p = 0; p < window.size(); ++p)
        window[p] = static_cast<char>(p + (second ? 1 + p / 256 : 0));
    return window;
}

}  // namespace

std::string_view first_made_up_window() {
    static const std::string window = made_up_window(false);
    return window;
}

std::string_view second_made_up_window() {
    static const std::string window = made_up_window(true);
    return window;
}

Window::Window() {
    for (std::size_t i = 0; i < kLiterals; ++i) table_[i] = static_cast<char>(i);
}

void Window::resolve(std::span<char> first, std::span<const char> second) const {
    // Most runs of this length are all literals or have none.
    constexpr std::size_t kRun = 32;
    const auto resolve_run = [&](std::size_t at, std::size_t count) {
        std::array<std::uint16_t, kRun> places;
        for (std::size_t i = 0; i < count; ++i) {
            const auto value = static_cast<std::uint8_t>(first[at + i]);
            // It is larger only if the file has changed between the two decodings.
            const auto difference = std::min<std::uint8_t>(
                static_cast<std::uint8_t>(second[at + i] - first[at + i]), kWindowBytes / 256);
            places[i] = static_cast<std::uint16_t>(difference << 8 | value);
        }
        char* const out = &first[at];
        for (std::size_t i = 0; i < count; ++i) out[i] = table_[places[i]];
    };
    std::size_t at = 0;
    for (; at + kRun <= second.size(); at += kRun) {
        if (std::memcmp(&first[at], &second[at], kRun) != 0) resolve_run(at, kRun);
    }
    if (at < second.size()) resolve_run(at, second.size() - at);
}

void Window::follow(const Window& before, std::span<const char> first,
                    std::span<const char> second) {
    const std::size_t fresh = std::min(first.size(), kWindowBytes);
    const std::span tail = std::span(table_).last(fresh);
    std::ranges::copy(before.text().substr(fresh), &table_[kLiterals]);
    std::ranges::copy(first.last(fresh), tail.begin());
    before.resolve(tail, second.subspan(std::min(first.size() - fresh, second.size())));
}

}  // namespace slidesort::detail

// Small exchanges between ranks. Every rank must make the same calls in the same order.
#pragma once

#include <algorithm>
#include <cstring>
#include <numeric>
#include <span>
#include <string_view>
#include <vector>

#include <slidesort/divided.hpp>

namespace slidesort::detail {

template <class T>
std::string_view bytes_of(std::span<const T> values) {
    return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

template <class T>
T value_at(const char* bytes) {
    T value;
    std::memcpy(&value, bytes, sizeof value);
    return value;
}

template <class T>
T value_at(std::string_view bytes) {
    return value_at<T>(bytes.begin());
}

enum class To : bool { all, first };

// The values of all ranks, in their order. With To::first, the other ranks get none.
template <class T>
std::vector<T> gathered(Ranks& ranks, const std::vector<T>& own, To to = To::all) {
    static_assert(std::is_trivially_copyable_v<T>);
    Messages sent;
    for (unsigned rank = 0; rank < ranks.size(); ++rank)
        sent.add(to == To::all || rank == 0 ? bytes_of<T>(own) : std::string_view());
    Messages received;
    ranks.exchange(sent, received);
    std::vector<T> all;
    for (const std::string_view message : received.views()) {
        for (std::size_t at = 0; at < message.size(); at += sizeof(T))
            all.push_back(value_at<T>(&message[at]));
    }
    return all;
}

// The values of rank 0.
template <class T>
std::vector<T> broadcast(Ranks& ranks, const std::vector<T>& own) {
    return gathered(ranks, ranks.rank() == 0 ? own : std::vector<T>());
}

inline std::uint64_t sum_over(Ranks& ranks, std::uint64_t own) {
    const std::vector<std::uint64_t> all = gathered(ranks, std::vector{own});
    return std::reduce(all.begin(), all.end());
}

// Gives every rank the values of rank 0. With `combine`, each gets combine(a, b) of the values of
// all ranks instead. All arrays have one size, and go in rounds of bounded size.
template <class T>
void share_array(Ranks& ranks, std::span<T> values, T (*combine)(T, T) = nullptr) {
    constexpr std::size_t kRoundBytes = std::size_t{512} << 10;
    const std::size_t step = kRoundBytes / sizeof(T) / ranks.size() + 1;
    Messages sent;
    Messages received;
    for (std::size_t at = 0; ranks.size() > 1 && at < values.size(); at += step) {
        const std::span<T> some = values.subspan(at, std::min(step, values.size() - at));
        sent.clear();
        for (unsigned rank = 0; rank < ranks.size(); ++rank) {
            const bool sends = rank != ranks.rank() && (combine != nullptr || ranks.rank() == 0);
            sent.add(sends ? bytes_of<T>(some) : std::string_view());
        }
        ranks.exchange(sent, received);
        for (const std::string_view message : received.views()) {
            for (std::size_t i = 0; i < message.size() / sizeof(T); ++i) {
                const auto other = value_at<T>(&message[i * sizeof(T)]);
                some[i] = combine != nullptr ? combine(some[i], other) : other;
            }
        }
    }
}

// Stands for this process alone, in work that it does not share.
inline Ranks& alone() {
    static Ranks single;
    return single;
}

}  // namespace slidesort::detail

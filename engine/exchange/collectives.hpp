// Small exchanges between ranks. Every rank must make the same calls in the same order.
#pragma once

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

// Writes the messages of a round, one rank's after another.
class MessageWriter {
public:
    explicit MessageWriter(Messages& messages) : messages_(messages) {
        messages.bytes.clear();
        messages.sizes.clear();
    }

    void append(std::string_view bytes) {
        messages_.bytes.insert(messages_.bytes.end(), bytes.begin(), bytes.end());
    }
    [[nodiscard]] std::size_t size() const { return messages_.bytes.size() - start_; }
    void close() {
        messages_.sizes.push_back(size());
        start_ += Messages::padded(size());
        messages_.bytes.resize(start_);
    }

private:
    Messages& messages_;
    std::size_t start_ = 0;
};

// Calls visit(message) in the order of the ranks.
template <class Visit>
void for_each_message(const Messages& messages, const Visit& visit) {
    std::size_t start = 0;
    for (const std::size_t size : messages.sizes) {
        visit(std::string_view(messages.bytes.data() + start, size));
        start += Messages::padded(size);
    }
}

enum class To : bool { all, first };

// The values of all ranks, in their order. With To::first, the other ranks get none.
template <class T>
std::vector<T> gathered(Ranks& ranks, const std::vector<T>& own, To to = To::all) {
    static_assert(std::is_trivially_copyable_v<T>);
    Messages sent;
    MessageWriter writer(sent);
    for (unsigned rank = 0; rank < ranks.size(); ++rank) {
        if (to == To::all || rank == 0) writer.append(bytes_of<T>(own));
        writer.close();
    }
    Messages received;
    ranks.exchange(sent, received);
    std::vector<T> all;
    for_each_message(received, [&](std::string_view message) {
        for (std::size_t at = 0; at < message.size(); at += sizeof(T))
            all.push_back(value_at<T>(&message[at]));
    });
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

// Stands for this process alone, in work that it does not share.
inline Ranks& alone() {
    static Ranks single;
    return single;
}

}  // namespace slidesort::detail

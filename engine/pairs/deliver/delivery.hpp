// The way from the walk's links to the caller's sink.
#pragma once

#include <optional>

#include "engine/pairs/deliver/expander.hpp"
#include "engine/pairs/deliver/held_pairs.hpp"

namespace slidesort::detail {

class Delivery {
public:
    struct Options {
        bool nearest = false;
        bool sorted = false;
        bool hold = false;  // deliver nothing before finish(), even if neither of those is set
        SortedSink sorted_sink{};  // needed if `sorted`
        LinkSink counted{};        // gets the links of a search that has no sink
    };

    // A null sink counts the pairs.
    Delivery(Runtime& runtime, LinkSets sets, const Options& options, const PairSink* sink);

    [[nodiscard]] LinkSink links();
    [[nodiscard]] bool holds_links() const { return held_.has_value(); }
    // Delivers what is left, and returns the number of all pairs.
    std::uint64_t finish();

private:
    void pass_on(std::span<const Link> links);
    std::uint64_t sort_and_deliver(HeldPairs<Link>& held);

    Runtime& runtime_;
    LinkSets sets_;
    SortedSink sorted_sink_;
    LinkSink counted_;
    bool sorted_;
    std::optional<HeldPairs<Link>> held_;
    std::optional<Expander> expander_;
    PerThread<std::uint64_t> counts_;
};

}  // namespace slidesort::detail

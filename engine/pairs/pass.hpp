// One walk of the tree, over all records of a search or some of them.
#pragma once

#include <memory>
#include <optional>

#include "engine/pairs/link_store.hpp"
#include "engine/pairs/pattern_tree.hpp"

namespace slidesort::detail {

// A search's options, checked.
struct Request {
    Request(const Sequences& sequences, const PairOptions& given, const Tuning& tuned);

    // How the sequences of each pair's first or second record are merged.
    [[nodiscard]] MergeOptions merging(bool of_first) const;

    const PairOptions& options;
    Tuning tuning;
    Model model;
    const Store& first;
    const Store& second;
    bool two_collections;
    Alphabet alphabet;
};

class Pass {
public:
    // Merges. Without `second` the pairs are those within `first`.
    Pass(Runtime& runtime, const Request& request, const MergeOptions& first,
         const std::optional<MergeOptions>& second, PairStats& stats);

    // Walks and delivers. Here and below a null sink counts, and the number of pairs is returned.
    std::uint64_t stream(const PairSink* sink);
    // Walks and holds the links, for one of the next two.
    void hold();
    std::uint64_t deliver(const PairSink* sink);
    std::uint64_t deliver_sorted(const PairSink& sink);

private:
    [[nodiscard]] LinkSets sets() const;
    void walk(const LinkSink& links);

    Runtime& runtime_;
    const Request& request_;
    PairStats& stats_;
    Distinct first_;
    const PreparedIndex* reference_ = nullptr;
    std::optional<Distinct> second_;
    std::unique_ptr<LinkStore> held_;
};

PairStats search_in_one_pass(const Request& request, const Execution& execution,
                             const PairSink* sink);

}  // namespace slidesort::detail

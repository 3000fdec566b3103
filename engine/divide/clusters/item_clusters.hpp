// The clusters of a job of many loads. Each load keeps the links that the method needs. Rank 0 then
// reads those back, with a few bytes for each record, and tells the others the result.
#pragma once

#include <optional>

#include <slidesort/clusters.hpp>

#include "engine/cluster/claims.hpp"
#include "engine/divide/division.hpp"
#include "engine/divide/output/shared_output.hpp"
#include "engine/write/cluster_writer.hpp"

namespace slidesort::detail {

// Adds links between records, by their numbers in the job. For the forest of items, `ids` has the
// id that each record's sequence would have in one load.
void keep_needed_links(const Load& load, const ClusterOptions& options, unsigned max_distance,
                       const std::uint32_t* ids, ValueBin<Link>& kept);

// An edge of the forest over records, and its place among all edges.
struct PlacedEdge {
    Pair edge;
    std::uint32_t place;
};

// Which records are in a cluster with others.
class Company {
public:
    Company(Runtime& runtime, const Buffer<std::uint32_t>& labels)
        : bits_(runtime.shared_array<std::uint64_t>(labels.size() / 64 + 1, 0)) {
        runtime.for_each_index(labels.size(), [&](std::size_t record) {
            if (labels[record] == record || labels[record] == kLeftOut) return;
            for (const std::size_t member : {record, std::size_t{labels[record]}})
                std::atomic_ref(bits_[member / 64])
                    .fetch_or(std::uint64_t{1} << member % 64, std::memory_order_relaxed);
        });
    }

    [[nodiscard]] bool has(std::uint32_t record) const {
        return (bits_[record / 64] >> record % 64 & 1) != 0;
    }

private:
    Buffer<std::uint64_t> bits_;
};

// Every rank makes the same calls.
class ItemClusters {
public:
    // Merges the division's copies. Throws TooLittleMemory.
    ItemClusters(Division& division, const ClusterOptions& given);

    // For keep_needed_links().
    [[nodiscard]] const std::uint32_t* ids() const { return ids_.data(); }
    // Once the links of all loads are on rank 0. It adds the work of any further search.
    void finish(const ValueBin<Link>& links, PairStats& stats);
    // After that, as drop_small_clusters(). The forest keeps the edges of those clusters.
    void drop_small(std::uint64_t min_size);
    // These records, on rank 0. The other ranks get none.
    [[nodiscard]] Sequences fetch(std::span<const std::uint32_t> numbers) const;

    Workspace& work;
    const ClusterOptions& options;
    // These are of the records as they were read.
    const ItemKind kind;
    ItemList records;

    Buffer<std::uint32_t> representative;
    std::uint64_t count = 0;
    std::uint64_t in_small_clusters = 0;
    ValueBin<PlacedEdge> forest;  // on rank 0

private:
    void by_components(const ValueBin<Link>& links);
    void by_rank(const ValueBin<Link>& links);
    // Gives a rank to each record that is not kLeftOut, on rank 0. Throws TooLittleMemory unless
    // there is room for so many bytes for each of those.
    RankCounts rank_marked(Buffer<std::uint32_t>& ranks, std::size_t bytes_per_rank);
    // For each representative, whether these items give its cluster a total under the bound.
    [[nodiscard]] Buffer<std::uint8_t> totals_under(Fragments items, std::uint64_t bound) const;
    void count_clusters();
    // In item_grafts.cpp.
    void graft(PairStats& stats);
    void search_grafts(ValueBin<Link>& links, PairStats& stats);
    // In item_forest.cpp.
    void number_as_in_one_load();
    void span(const ValueBin<Link>& links, ValueBin<Link>& spanning);
    // Puts each record that was merged under its head, and then each under the top of its chain.
    void hang_copies(Buffer<std::uint32_t>& parents) const;

    Division& division_;
    bool is_first_rank_;
    ValueBin<Merged> merged_;
    std::optional<Workspace::Aside> arrays_;
    Buffer<std::uint32_t> ids_;
};

// For each section, brings the records that it needs together, in its order, and writes them.
// Every rank makes the same calls.
class ItemWriter {
public:
    ItemWriter(const ItemClusters& clusters, ClusterStyle style);

    void write(Section section, Output& output);
    // As cluster_places(). Empty unless the style relabels.
    [[nodiscard]] std::span<const std::uint32_t> places() const {
        return {places_.data(), places_.size()};
    }

private:
    // In item_lines.cpp.
    using LabelVisit = std::function<void(const Item&, std::string_view label)>;
    // Calls the result of visitor() for the items of a fragment, from several threads.
    void for_each_label(Fragments items, const std::function<LabelVisit()>& visitor);
    void write_member_lines(SharedOutput& output);
    void write_relabelled_lines(SharedOutput& output);
    void write_forest(SharedOutput& output);

    void find_places();
    void write_members(Section section, SharedOutput& output);
    void write_totals(Section section, SharedOutput& output);
    Fragments totals();
    Bins with_otu_names(Fragments rows);
    // Writes a stretch of sorted entries, whose items are the records of `clusters`.
    void write_load(Section section, std::span<const SortedEntry> entries, Clusters clusters,
                    Output& output);

    Workspace& work_;
    const ItemClusters& clusters_;
    Fragments records_;
    ClusterStyle style_;
    std::optional<Bins> totals_;
    std::optional<Workspace::Aside> of_places_;
    Buffer<std::uint32_t> places_;
    // Of the section: the representatives before this record.
    std::uint32_t counted_records_ = 0;
    std::uint32_t clusters_before_ = 0;
};

}  // namespace slidesort::detail

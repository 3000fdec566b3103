// Writes the clusters of items. Each section brings the records that it needs together, in its
// order.
#pragma once

#include "engine/divide/clusters/item_clusters.hpp"
#include "engine/divide/output/shared_output.hpp"
#include "engine/write/cluster_writer.hpp"

namespace slidesort::detail {

// Every rank makes the same calls.
class ItemWriter {
public:
    ItemWriter(const ItemClusters& clusters, const ClusterStyle& style, bool both_strands);

    void write(Section section, Output& output);

private:
    // In item_lines.cpp.
    using LabelVisit = std::function<void(const Item&, std::string_view label)>;
    // Calls the result of visitor() for the items of a fragment, from several threads.
    void for_each_label(Fragments items, const std::function<LabelVisit()>& visitor);
    void write_member_lines(SharedOutput& output);
    void write_forest(SharedOutput& output);

    void write_members(Section section, SharedOutput& output);
    void write_totals(Section section, SharedOutput& output);
    Fragments totals();
    Bins with_otu_names(Fragments rows);
    void write_load(Section section, const Sequences& load, Clusters clusters, Output& output);

    Workspace& work_;
    const ItemClusters& clusters_;
    Fragments records_;
    ClusterStyle style_;
    bool both_strands_;
    std::optional<Bins> totals_;
    // Of the section: the representatives before this record.
    std::uint32_t counted_records_ = 0;
    std::uint32_t clusters_before_ = 0;
};

}  // namespace slidesort::detail

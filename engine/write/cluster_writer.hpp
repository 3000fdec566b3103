// The text of the cluster outputs, in sections. A section is written for all records at once, or
// for one load after another.
#pragma once

#include <string>
#include <vector>

#include <slidesort/cluster_output.hpp>

#include "engine/sequence/order.hpp"
#include "engine/sequence/store.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort::detail {

// Clusters as the writers need them: checked, numbered, and with their sizes.

// Throws OptionError unless these are clusters of this collection.
void check_clusters(Runtime& runtime, const Store& store, const Clusters& clusters);
void check_clusters(const Execution& execution, const Store& store, const Clusters& clusters);
// The same, and unless the forest has the number of edges that spans every cluster.
void require_forest(Runtime& runtime, const Store& store, const Clusters& clusters);

// Throws OptionError unless there are levels, and the ids can tell their clusters apart.
void check_level_table(std::size_t levels, Ids ids, bool has_groups);
// The same, and unless the levels are of this collection.
void require_levels(const Store& store, const Clusters& clusters, Ids ids);

struct Cluster {
    std::uint32_t representative;
    std::uint32_t records;
    std::uint64_t abundance;
};

struct Membership {
    Membership(Runtime& runtime, const Store& store, const Clusters& found);

    Buffer<Cluster> clusters;       // in the order of their representatives
    Buffer<std::uint32_t> numbers;  // by record: its index in `clusters`, or kLeftOut
};

struct Member {
    std::uint32_t record;
    std::uint32_t index;  // within its cluster
};

// All clustered records, sorted by cluster number and then by record.
Buffer<Member> members_of(Runtime& runtime, const Membership& membership);

// Ties go to the cluster whose representative's sequence comes first alphabetically.
inline bool is_more_abundant(const Store& store, const Cluster& a, const Cluster& b) {
    if (a.abundance != b.abundance) return a.abundance > b.abundance;
    return spelled_before(store, a.representative, b.representative);
}

// As cluster_places().
Buffer<std::uint32_t> places_of(Runtime& runtime, const Store& store, const Clusters& clusters);
// Throws OptionError unless every format can hold a name that starts so.
void check_prefix(std::string_view prefix);
inline void add_cluster_name(const ClusterStyle& style, std::uint32_t place, TextBuffer& text) {
    text.add(std::string_view(style.relabel), place + std::uint64_t{1});
}

// The samples in alphabetical order. Those of a reference have no column.
std::vector<std::uint32_t> otu_columns(const Store& store, const Clusters& clusters);

enum class Section : std::uint8_t {
    // A line for two records.
    member_lines,
    forest,
    // All members of each cluster, in the order of the representatives.
    clstr,
    wcd,
    uc_members,
    newick,
    // The representatives with their totals, in their order.
    representatives,
    uc_totals,
    // The same, the most abundant first.
    starcode,
    otu_rows,
    // The samples' names alone.
    otu_header,
    // All records at once, with a header.
    levels,
};

std::vector<Section> sections_of(ClusterFormat format);

// If the clusters are those of a load, `clusters_before` counts those of the earlier loads, and
// `places` has those of its records among all clusters.
void write_section(Section section, const Sequences& sequences, const Clusters& clusters,
                   const ClusterStyle& style, Output& output, std::uint32_t clusters_before = 0,
                   std::span<const std::uint32_t> places = {});

// Throws OptionError for records of several parts.
void require_fasta_form(bool has_parts);

// A name is a Label or its text.
template <class Name>
void add_member_line(const Name& representative, const Name& member, TextBuffer& text) {
    text.add(representative, '\t', member, '\n');
}

template <class Name>
void add_edge_line(const Name& first, const Name& second, Pair edge, bool strands,
                   TextBuffer& text) {
    text.add(first, '\t', second, '\t', edge.distance);
    if (strands) text.add(edge.reverse ? "\t-" : "\t+");
    text.add('\n');
}

// vsearch cuts a name at its first field.
inline std::string_view otu_name(std::string_view label) {
    return label.substr(0, label.find(';', 1));
}
// The readers of an OTU table refuse a name that occurs twice, so a later row gets its record's
// number.
inline std::string later_otu_name(std::string_view name, std::uint64_t record) {
    return fmt::format("{}.{}", name, record + 1);
}

// The arguments of write_section().
struct ClusterText {
    [[nodiscard]] Labels labels(Ids ids) const { return {store, store.alphabet(), ids}; }
    [[nodiscard]] bool relabels() const { return !style.relabel.empty(); }
    // The name of a representative's cluster.
    void add_name(const Labels& own, std::uint32_t representative, TextBuffer& text) const {
        relabels() ? add_cluster_name(style, places[representative], text)
                   : text.add(Label{own, representative});
    }
    // As write_in_order().
    void write(std::size_t count, std::size_t item_bytes, const ItemText& add) const {
        write_in_order(runtime, output, count, item_bytes, add);
    }

    Runtime& runtime;
    const Sequences& sequences;
    const Store& store;
    const Clusters& clusters;
    const ClusterStyle& style;
    Output& output;
    std::uint32_t clusters_before;
    std::span<const std::uint32_t> places;  // by record, if the section has relabelled clusters
};
void write_uc_members(const ClusterText& job);
void write_uc_totals(const ClusterText& job);
void write_levels(const ClusterText& job);
void write_dendrograms(const ClusterText& job);
void write_totals(const ClusterText& job);
void write_otu_header(const ClusterText& job);
void write_otu_rows(const ClusterText& job);

}  // namespace slidesort::detail

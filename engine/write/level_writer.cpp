// The table of levels: a row for each record, and a column for each distance.
#include <algorithm>

#include <slidesort/error.hpp>

#include "engine/write/cluster_writer.hpp"

namespace slidesort::detail {

void check_level_table(std::size_t levels, Ids ids, bool has_groups) {
    if (levels == 0) throw OptionError("these clusters have no levels");
    if (has_groups && ids == Ids::sequence)
        throw OptionError(
            "with groups, levels cannot have --ids sequence, since a sequence may be in several "
            "groups");
}

void require_levels(const Store& store, const Clusters& clusters, Ids ids) {
    check_level_table(clusters.levels.size(), ids,
                      !store.group_columns.empty() || store.v_genes > 0);
    const auto is_valid = [&](std::uint32_t first) {
        return first < store.size() || first == kLeftOut;
    };
    for (const Level& level : clusters.levels) {
        if (level.first.size() != store.size() || !std::ranges::all_of(level.first, is_valid))
            throw OptionError("these are not clusters of this collection");
    }
}

void write_levels(const ClusterText& job) {
    require_levels(job.store, job.clusters, job.style.ids);
    const std::vector<Level>& levels = job.clusters.levels;
    std::string header = "name";
    for (const Level& level : levels) header += fmt::format("\td{}", level.distance);
    job.output.write(header + '\n');

    // The largest level has the clusters of the other outputs, and so their names.
    const unsigned largest = std::ranges::max_element(levels, {}, &Level::distance)->distance;
    std::vector<Buffer<std::uint32_t>> places(job.relabels() ? levels.size() : 0);
    for (std::size_t i = 0; i < places.size(); ++i) {
        places[i] = places_of(
            job.runtime, job.store,
            {levels[i].distance == largest ? job.clusters.representative : levels[i].first});
    }

    const Labels ids = job.labels(job.style.ids);
    const auto add_row = [&](std::size_t record, TextBuffer& text) {
        text.add(Label{ids, static_cast<std::uint32_t>(record)});
        for (std::size_t i = 0; i < levels.size(); ++i) {
            const std::uint32_t first = levels[i].first[record];
            text.add('\t');
            if (first == kLeftOut) continue;
            job.relabels() ? add_cluster_name(job.style, places[i][record], text)
                           : text.add(Label{ids, first});
        }
        text.add('\n');
    };
    job.write(job.store.size(), (levels.size() + 1) * (ids.longest() + 1), add_row);
}

}  // namespace slidesort::detail

// The clusters that have another name than in an earlier run.
#include <fmt/format.h>

#include <algorithm>

#include <slidesort/changes.hpp>
#include <slidesort/error.hpp>

#include "engine/read/results/record_finder.hpp"
#include "engine/runtime/text.hpp"
#include "engine/write/cluster_writer.hpp"

namespace slidesort {
namespace detail {
namespace {

// Records may share a name as long as the name tells their cluster.
void require_telling_names(const Sequences& sequences, Ids ids, const Level& lowest) {
    const RecordFinder finder(sequences, ids, RecordFinder::EmptyRecords::skip);
    for (std::uint32_t record = 0; record < sequences.size(); ++record) {
        if (lowest.first[record] == kLeftOut) continue;
        std::uint32_t other = finder.next(record);
        while (other != RecordFinder::kNotFound && lowest.first[other] == kLeftOut)
            other = finder.next(other);
        if (other == RecordFinder::kNotFound || lowest.first[other] == lowest.first[record])
            continue;
        throw Error(fmt::format(
            "records {} and {} are both named {}, and are in different clusters; to follow "
            "clusters from run to run, each record needs a name of its own",
            std::min(record, other) + 1, std::max(record, other) + 1,
            in_quotes(label_of(sequences, record, ids))));
    }
}

void add_changes(const Sequences& sequences, Ids ids, const PreviousLevel& before, const Level& now,
                 std::vector<Change>& changes) {
    if (before.cluster.size() != now.first.size())
        throw OptionError("the earlier clusters were read for another collection");
    // An old cluster, and a new one that has some of its records.
    std::vector<std::pair<std::uint32_t, std::uint32_t>> moves;
    moves.reserve(now.first.size());
    for (std::size_t record = 0; record < now.first.size(); ++record) {
        if (before.cluster[record] != kLeftOut && now.first[record] != kLeftOut)
            moves.emplace_back(before.cluster[record], now.first[record]);
    }
    std::ranges::sort(moves);
    moves.erase(std::ranges::unique(moves).begin(), moves.end());

    auto move = moves.begin();
    for (std::uint32_t old = 0; old < before.names.size(); ++old) {
        const std::string& old_name = before.names[old];
        if (move == moves.end() || move->first != old) changes.push_back({now.distance, old_name});
        for (; move != moves.end() && move->first == old; ++move) {
            std::string new_name = label_of(sequences, move->second, ids);
            if (new_name != old_name)
                changes.push_back({now.distance, old_name, std::move(new_name)});
        }
    }
}

}  // namespace
}  // namespace detail

std::vector<Change> find_changes(const Sequences& sequences, const Clusters& clusters,
                                 const PreviousLevels& previous) {
    detail::require_levels(sequences.store(), clusters, previous.ids);
    detail::require_telling_names(sequences, previous.ids,
                                  *std::ranges::min_element(clusters.levels, {}, &Level::distance));
    std::vector<Change> changes;
    for (const PreviousLevel& before : previous.levels) {
        const auto now = std::ranges::find(clusters.levels, before.distance, &Level::distance);
        if (now == clusters.levels.end())
            throw OptionError(fmt::format("the clusters have no level {}", before.distance));
        detail::add_changes(sequences, previous.ids, before, *now, changes);
    }
    return changes;
}

}  // namespace slidesort

// What a user should hear before a search.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <ranges>
#include <set>

#include "engine/pairs/model/grouping.hpp"
#include "engine/pairs/model/metric.hpp"
#include "engine/pairs/request.hpp"
#include "engine/pairs/tree/planner.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/loops.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort {
namespace detail {
namespace {

// A forced chain gets a warning if it takes this many times the best plan's time, and so many
// seconds on one thread.
constexpr double kSlowFactor = 5;
constexpr double kSlowSeconds = 4;

// Adds the lengths of its records, until the set has two.
void add_lengths(const Store& store, std::set<std::uint32_t>& lengths) {
    for (const Slab& slab : store.slabs()) {
        const std::uint32_t count = slab.letters.least == slab.letters.most ? 1 : slab.count;
        for (std::uint32_t i = 0; i < count && lengths.size() < 2; ++i) {
            if (slab.letters.size(i) > 0) lengths.insert(slab.letters.size(i));
        }
    }
}

// Visits the distinct ways in which its records are cut into parts.
void for_each_cuts(const Store& store, const std::function<void(Cuts)>& visit) {
    for (std::uint32_t i = 0; i < store.cuts.size(); ++i) {
        if (!store.cuts.text(i).empty()) visit(Cuts(store.cuts.text(i)));
    }
}

void about_lengths(const Request& request, std::vector<Warning>& warnings) {
    std::set<std::uint32_t> lengths;
    add_lengths(request.first, lengths);
    add_lengths(request.second, lengths);
    // Records of one length may still differ in the length of their first part.
    if (lengths.size() == 1) {
        lengths.clear();
        for (const Store* store : {&request.first, &request.second})
            for_each_cuts(*store, [&](Cuts cuts) { lengths.insert(cuts.begin_of(1)); });
    }
    if (lengths.size() > 1)
        warnings.push_back(unequal_lengths(*lengths.begin(), *lengths.rbegin()));
}

// Two sequences need to overlap by only as many letters as their free ends leave.
void about_free_ends(const Request& request, std::vector<Warning>& warnings) {
    const std::uint32_t most = 2 * request.model.free_ends();
    for (const Store* store : {&request.first, &request.second}) {
        for (const Slab& slab : store->slabs()) {
            for (std::uint32_t i = 0; slab.letters.least <= most && i < slab.count; ++i) {
                if (slab.letters.size(i) == 0 || slab.letters.size(i) > most) continue;
                warnings.push_back(
                    {"some records are no longer than their two free ends, so "
                     "unrelated ones may be close; leave those out, or lower --free-ends",
                     fmt::format("a record of {} letters", slab.letters.size(i))});
                return;
            }
        }
    }
}

void about_parts(const Request& request, std::vector<Warning>& warnings) {
    std::set<std::size_t> counts;
    for (const Store* store : {&request.first, &request.second}) {
        if (store->cuts.empty() && store->letters() > 0) counts.insert(1);
        for_each_cuts(*store, [&](Cuts cuts) { counts.insert(cuts.parts()); });
        // Empty records have no cuts either.
        for (std::uint32_t i = 0; store->cuts.size() > 1 && i < store->size(); ++i) {
            if (store->cuts.of(i).empty() && (*store)[i].length() > 0) counts.insert(1);
        }
    }
    if (counts.size() < 2) return;
    warnings.push_back({"records with different numbers of parts were not compared",
                        fmt::format("{} and {} parts", *counts.begin(), *counts.rbegin())});
}

// A small table may well have few of a large one's groups, so both shares must be low. Of a stream,
// the first batch is judged.
void about_groups(const Request& request, std::vector<Warning>& warnings) {
    constexpr double kLeastShare = 0.1;
    const Store& first = request.first;
    const Store& second = request.second;
    if (&first == &second || first.group_columns.empty() || first.groups.empty() ||
        second.groups.empty() || first.records_before > 0)
        return;
    Runtime runtime(request.options.execution, *request.kernels);
    double share = 1;
    runtime.run([&] {
        const Grouping grouping(runtime, first, second);
        share = grouping.share_in_other(first);
        if (share < kLeastShare && grouping.share_in_other(second) >= kLeastShare) share = 1;
    });
    if (share >= kLeastShare) return;
    const auto example = [](const Store& store) {
        std::uint32_t record = 0;
        while (record + 1 < store.size() && store[record].length() == 0) ++record;
        std::string group(without_loops(store.groups_as_written().of(record)));
        std::ranges::replace(group, '\t', ' ');
        return in_quotes(group);
    };
    warnings.push_back({fmt::format("the two tables share {} group, so {} rows were compared{}",
                                    share == 0 ? "no" : "hardly any", share == 0 ? "no" : "few",
                                    std::ranges::any_of(first.group_columns, &GroupColumn::genes)
                                        ? ""
                                        : "; --group-by-gene ignores how genes are spelled"),
                        fmt::format("groups such as {} and {}", example(first), example(second))});
}

// If half of a record is blank, some word that it reaches into has a quarter of it, or 16 letters.
bool may_have_long_blanks(const Slab& slab, Alphabet alphabet) {
    if (slab.patched() || alphabet != Alphabet::dna) return true;
    const int least = static_cast<int>(std::min(slab.letters.least / 4, 16U));
    for (std::size_t i = 0; i < slab.upper.size(); i += 3) {
        const std::uint64_t unknown = slab.upper[i] | slab.upper[i + 1] | slab.upper[i + 2];
        if (unknown != 0 && std::popcount(unknown) >= least) return true;
    }
    return false;
}

// For each slab, the records of which more than half are blanks.
auto mostly_blank(Runtime& runtime, const Store& store, Alphabet alphabet) {
    std::vector<std::vector<std::uint32_t>> by_slab(store.slabs().size());
    runtime.for_each(by_slab.size(), [&](std::size_t p) {
        const Slab& slab = store.slabs()[p];
        if (!may_have_long_blanks(slab, alphabet)) return;
        for (std::uint32_t i = 0; i < slab.count; ++i) {
            if (2 * count_blanks({slab, i}, alphabet) > slab.letters.size(i))
                by_slab[p].push_back(slab.first + i);
        }
    });
    return by_slab;
}

void about_blanks(const Request& request, std::vector<Warning>& warnings) {
    constexpr std::size_t kMostNamed = 10;
    std::vector<std::string> names;
    std::size_t count = 0;
    Runtime runtime(request.options.execution, *request.kernels);
    const auto add = [&](const Store& store, std::string_view of) {
        const auto by_slab = mostly_blank(runtime, store, request.alphabet);
        for (const std::uint32_t record : by_slab | std::views::join) {
            if (++count > kMostNamed) continue;
            const std::string name = store[record].name();
            names.push_back((name.empty() ? std::to_string(store.records_before + record + 1)
                                          : in_quotes(name)) +
                            std::string(of));
        }
    };
    runtime.run([&] {
        add(request.first, "");
        if (request.two_collections) add(request.second, " of the reference");
    });
    if (count == 0) return;
    warnings.push_back(
        {"more than half of the letters are unknown; as wildcards they match nearly every "
         "sequence, "
         "and can join unrelated clusters",
         fmt::format("record{} {}{}", count > 1 ? "s" : "", fmt::join(names, ", "),
                     count > kMostNamed ? fmt::format(" and {} more", count - kMostNamed) : "")});
}

void about_chain(const Request& request, std::vector<Warning>& warnings) {
    Planner::Forecast all;
    Runtime runtime(request.options.execution, *request.kernels);
    runtime.run([&] {
        const MergedInput merged(runtime, request);
        const LinkSets sets = merged.sets();
        for (const Root& root : list_roots(sets.first, sets.second, request.model)) {
            const auto [forced, best] =
                Planner(runtime.kernels(), root, request.tuning).forecast(runtime.arena());
            all = {all.forced + forced, all.best + best};
        }
    });
    if (all.forced < 1e9 * kSlowSeconds || all.forced < kSlowFactor * all.best) return;
    warnings.push_back(
        {"this chain length may take far longer than the automatic plan, for the same result; "
         "leave "
         "out -k",
         fmt::format("-k {}", request.options.chain_length)});
}

}  // namespace

Warning unequal_lengths(std::uint32_t shorter, std::uint32_t longer) {
    return {
        "sequences of unequal lengths were not compared, since the metric is hamming; "
        "--region cuts them to one length, and --metric edit compares all",
        fmt::format("lengths {} and {}", shorter, longer)};
}

}  // namespace detail

std::vector<Warning> search_warnings(const Sequences& sequences, const PairOptions& options) {
    // Of an index that has grown, only the first records are at hand.
    if (detail::has_grown_index(options)) return {};
    const detail::Request request(sequences, options);
    std::vector<Warning> warnings;
    if (options.model.metric == Metric::hamming) detail::about_lengths(request, warnings);
    if (options.model.free_ends > 0) detail::about_free_ends(request, warnings);
    detail::about_parts(request, warnings);
    detail::about_groups(request, warnings);
    if (options.model.unknown == Unknown::wildcard) detail::about_blanks(request, warnings);
    // Judging a chain takes the memory of an unlimited search, and rows that the tree splits.
    if (options.chain_length > 0 && options.max_memory == 0 && !request.model.rules().has_views() &&
        !request.first.patched())
        detail::about_chain(request, warnings);
    return warnings;
}

}  // namespace slidesort

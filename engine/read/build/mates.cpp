#include "engine/read/build/mates.hpp"

#include <fmt/format.h>

#include "engine/runtime/atomics.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"
#include "engine/sequence/repack.hpp"

namespace slidesort::detail {
namespace {

// `before` counts the records of the earlier files.
void check_in_step(Runtime& runtime, const MateFiles& files, const Store& firsts,
                   const Store& seconds, std::size_t before) {
    const std::size_t both = std::min(files.first_records, files.second_records);
    const auto record = [&](const Store& store, std::size_t i) {
        return store[static_cast<std::uint32_t>(before + i)];
    };
    std::size_t odd = both;
    runtime.for_slices(both, Runtime::kIndicesPerTask, [&](std::size_t begin, std::size_t end) {
        NameSpeller first(runtime.memory());
        NameSpeller second(runtime.memory());
        for (std::size_t i = begin; i < end; ++i) {
            if (are_mates(first(record(firsts, i)), second(record(seconds, i)))) continue;
            atomic_min(odd, i);
            return;
        }
    });
    if (odd < both) {
        throw Error(
            fmt::format("{}: record {} is {}, but in {} it is {}: the mates are out of step",
                        files.second_name, odd + 1, in_quotes(record(seconds, odd).name()),
                        files.first_name, in_quotes(record(firsts, odd).name())));
    }
    if (files.first_records == files.second_records) return;
    const bool first_longer = files.first_records > both;
    const std::string name = record(first_longer ? firsts : seconds, both).name();
    throw Error(fmt::format("{}: record {}{} has no mate, since {} ends before it",
                            first_longer ? files.first_name : files.second_name, both + 1,
                            name.empty() ? "" : ", " + in_quotes(name) + ",",
                            first_longer ? files.second_name : files.first_name));
}

// Returns the number of its reads that are left out for their mates.
std::uint32_t join_slab(Runtime& runtime, Slab& slab, const Store& seconds) {
    Arena& arena = runtime.arena();
    const Arena::Scope scope(arena);
    const auto starts = arena.take<std::uint32_t>(slab.count + 1);
    std::uint64_t letters = 0;
    std::uint32_t lost = 0;
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        starts[i] = static_cast<std::uint32_t>(letters);
        const std::uint32_t first = slab.letters.size(i);
        const std::uint32_t second = seconds[slab.first + i].length();
        letters += first == 0 || second == 0 ? 0 : first + second;
        lost += first > 0 && second == 0 ? 1 : 0;
        if (first + second > kMaxLetters || letters > INT32_MAX) {
            throw Error(
                fmt::format("record {} and its mate are too long: the limit for a record "
                            "is 16,777,216 letters",
                            slab.first + i + 1));
        }
    }
    starts.back() = static_cast<std::uint32_t>(letters);

    ValueTable cuts(runtime.memory());
    std::string cut;
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        if (starts[i] == starts[i + 1]) continue;
        cut.clear();
        Cuts::append(slab.letters.size(i), cut);
        cuts.append(cut);
        cuts.close_for(i);
    }
    slab.lower_case = {};
    repack(runtime, slab, starts, &seconds);
    slab.cuts = cuts.pack(slab.count);
    return lost;
}

Store take_store(CollectionBuilder& collection) {
    return {std::vector<Slab>(std::move_iterator(collection.slabs.begin()),
                              std::move_iterator(collection.slabs.end())),
            Alphabet::automatic};
}

}  // namespace

void join_mates(Runtime& runtime, std::span<const MateFiles> files, CollectionBuilder& firsts,
                CollectionBuilder seconds) {
    Store first_store = take_store(firsts);
    const Store second_store = take_store(seconds);
    std::size_t before = 0;
    for (const MateFiles& pair : files) {
        check_in_step(runtime, pair, first_store, second_store, before);
        before += pair.first_records;
    }
    std::vector<Slab> slabs = std::move(first_store).take_slabs();
    const auto has_cuts = [](const Slab& slab) { return slab.cuts.count > 0; };
    if (std::ranges::any_of(slabs, has_cuts) || std::ranges::any_of(second_store.slabs(), has_cuts))
        throw OptionError("records whose parts are joined by '+' cannot have mates as well");
    std::atomic<std::uint64_t> lost = 0;
    runtime.for_each(slabs.size(),
                     [&](std::size_t p) { lost += join_slab(runtime, slabs[p], second_store); });
    if (lost > 0) {
        LeftOutTally tally = seconds.left_out.tallies().front();
        tally.records = lost;
        firsts.left_out.add(tally);
    }
    for (const Slab& slab : second_store.slabs())
        slabs.front().foreign_letters += slab.foreign_letters;

    firsts.slabs.assign(std::move_iterator(slabs.begin()), std::move_iterator(slabs.end()));
    firsts.mate_sources = std::move(seconds.sources);
    seconds.slabs.clear();
    seconds.sources.clear();
    seconds.records = 0;
    seconds.left_out = {};
    firsts.append(std::move(seconds));
}

}  // namespace slidesort::detail

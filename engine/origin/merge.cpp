// Checks that files are all the shards of one search, while it reads them.
#include <fmt/format.h>

#include <map>

#include <slidesort/error.hpp>

#include "engine/origin/origin.hpp"
#include "engine/pairs/verify/aligner.hpp"
#include "engine/read/results/pair_reader.hpp"
#include "engine/read/text/text_file.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/order.hpp"
#include "engine/write/output_file.hpp"

namespace slidesort {
namespace detail {
namespace {

struct ShardFile {
    std::string name;
    std::optional<Origin> origin;
    LineSum read{};
    bool known_input = false;  // by its fingerprint; otherwise each pair is measured again

    [[noreturn]] void refuse(std::string_view cause) const {
        throw Error(fmt::format("{}: {}", name, cause));
    }
};

// Whether a shard has every pair that the merge wants, for each length of the longer record.
bool reaches(const Origin& shard, const Origin& wanted, const Store& store) {
    const auto limit = [](const Origin& origin, std::uint64_t length) {
        return std::min<std::uint64_t>(
            origin.distance,
            origin.error_rate ? *origin.error_rate * length / 1'000'000'000 : origin.distance);
    };
    if (!shard.error_rate || (wanted.error_rate && *wanted.error_rate <= *shard.error_rate))
        return wanted.distance <= shard.distance;
    return std::ranges::all_of(store.slabs(), [&](const Slab& own) {
        for (std::uint32_t i = 0; i < own.count; ++i) {
            const std::uint32_t length = own.letters.size(i);
            if (length > 0 && limit(shard, length) < limit(wanted, length)) return false;
        }
        return true;
    });
}

std::string limit_text(const Origin& origin) {
    if (!origin.error_rate) return fmt::format("-d {}", origin.distance);
    return fmt::format("-e {} (up to -d {})", static_cast<double>(*origin.error_rate) / 1e9,
                       origin.distance);
}

void check_search(const ShardFile& file, const Origin& own, const Origin& wanted,
                  const Store& store) {
    if (own.ids != wanted.ids)
        file.refuse(
            fmt::format("the shard was written with --ids {}, so merge it with that", own.ids));
    if (own.records != wanted.records) {
        file.refuse(fmt::format("the shard is of another input, which has {} records and not {}",
                                own.records, wanted.records));
    }
    if (own.model != wanted.model)
        file.refuse(fmt::format("the shard was made with {}, and this merge has {}", own.model,
                                wanted.model));
    if (file.known_input && own.input != wanted.input) {
        file.refuse(
            "the shard is of another input: the records differ in their letters, names, groups or "
            "order");
    }
    if (!reaches(own, wanted, store)) {
        file.refuse(fmt::format("the shard was made at {}, so it lacks pairs at {}",
                                limit_text(own), limit_text(wanted)));
    }
}

// A file without a record may stand for any shards, so then none is known to be missing.
void check_complete(std::span<const ShardFile> files) {
    std::map<unsigned, const ShardFile*> by_number;
    const Origin* first = nullptr;
    for (const ShardFile& file : files) {
        if (!file.origin) continue;
        const Origin& own = *file.origin;
        if (first == nullptr) first = &own;
        if (own.kind != first->kind || own.shard.parts != first->shard.parts ||
            own.distance != first->distance || own.error_rate != first->error_rate) {
            file.refuse(fmt::format(
                "it is one of {} shards ({}) at {}, but {} is one of {} ({}) at {}",
                own.shard.parts, own.kind, limit_text(own), by_number.at(first->shard.part)->name,
                first->shard.parts, first->kind, limit_text(*first)));
        }
        if (const auto [other, fresh] = by_number.emplace(own.shard.part, &file); !fresh) {
            file.refuse(fmt::format("shard {}/{} is given twice, also as {}", own.shard.part,
                                    own.shard.parts, other->second->name));
        }
    }
    if (first == nullptr || by_number.size() < files.size() ||
        by_number.size() == first->shard.parts)
        return;
    unsigned missing = 1;
    while (by_number.contains(missing)) ++missing;
    const std::size_t others = first->shard.parts - by_number.size() - 1;
    throw Error(fmt::format(
        "shard {}/{} is missing{}, of the search that made {}", missing, first->shard.parts,
        others > 0 ? fmt::format(" (and {} more)", others) : "", files.front().name));
}

void check_content(const ShardFile& file, const LineSum& written,
                   const std::filesystem::path& path) {
    if (file.read.lines == written.lines && file.read.sum == written.sum) return;
    file.refuse(fmt::format("{}; make it again, or if it is meant to be another file, remove {}",
                            file.read.lines < written.lines
                                ? fmt::format("the shard is truncated, with {} of its {} lines",
                                              file.read.lines, written.lines)
                                : "the shard has changed since it was written",
                            printable(origin_beside(path).native())));
}

// Only an upper bound is checked, so a file that was made under a stricter model passes.
// In a forest, copies are at distance 0 whatever their letters.
bool is_within(const Pair& pair, const Store& store, Aligner& aligner) {
    const Record a = store[pair.first];
    const Record b = store[pair.second];
    return have_same_letters(a, b, store.alphabet()) ||
           aligner.distance({a, store.cuts_of(pair.first)}, {b, store.cuts_of(pair.second)},
                            pair.distance, pair.reverse);
}

}  // namespace
}  // namespace detail

std::vector<Warning> read_shards(std::span<const std::filesystem::path> files,
                                 const Sequences& sequences, const PairOptions& options, Ids ids,
                                 const PairSink& sink) {
    using namespace detail;
    std::vector<ShardFile> shards;
    std::optional<Origin> wanted;
    std::vector<Warning> warnings;
    for (const std::filesystem::path& path : files) {
        std::error_code ignored;
        // Opening it gives the usual error.
        if (path != "-" && !std::filesystem::exists(path, ignored)) const InputFile missing(path);
        ShardFile& file = shards.emplace_back(ShardFile{input_name(path), Origin::beside(path)});
        if (file.origin) {
            if (!wanted) wanted = Origin::of(sequences, options, ShardKind::pairs, ids);
            file.known_input = file.origin->without_statuses || !wanted->without_statuses;
            check_search(file, *file.origin, *wanted, sequences.store());
        } else if (warnings.empty()) {
            warnings.push_back(
                {"there is no record of its origin beside it. Its pairs fit the input, but a shard "
                 "that is missing, truncated or made at a lower distance would go unnoticed",
                 file.name});
        }
    }
    check_complete(shards);
    const Store& store = sequences.store();
    DistanceModel unlimited = options.model;
    unlimited.error_rate.reset();
    Aligner aligner(store.alphabet(), Model(unlimited, distance_limit(store.aligned).most));
    read_pair_lines(files, sequences, ids, sink, [&](const PairLine& line) {
        ShardFile& file = shards[line.file];
        if (file.origin) file.read.add(line.text);
        if (!file.known_input && line.pair != nullptr && !is_within(*line.pair, store, aligner)) {
            fail_at(file.name, line.number,
                    fmt::format("these records are not within {} of each other, so the file is of "
                                "another input, or of other distance options",
                                line.pair->distance));
        }
    });
    for (std::size_t i = 0; i < shards.size(); ++i) {
        const std::optional<Origin>& origin = shards[i].origin;
        if (origin) check_content(shards[i], origin->content, files[i]);
    }
    return warnings;
}

}  // namespace slidesort

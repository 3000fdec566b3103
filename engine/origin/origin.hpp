// The record of where a shard comes from. docs/scaling.md has its format.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include <slidesort/shards.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// These sums tell one input, or one shard's lines, from another. They are stored, so they must not
// change, nor depend on the machine.

// A sum over the records, of their numbers, letters, parts and groups, and if `named` their names.
std::uint64_t fingerprint_of(Runtime& runtime, const Store& store, bool named);

// Of lines in any order.
struct LineSum {
    std::uint64_t lines = 0;
    std::uint64_t sum = 0;

    void add(std::string_view line);
};

struct Origin {
    std::string kind;  // shards of different kinds divide the pairs differently
    Shard shard;
    std::uint64_t records = 0;
    std::uint64_t input = 0;  // its fingerprint
    std::string ids;
    std::string model;  // as options of the command line
    unsigned distance = 0;
    std::optional<std::uint64_t> error_rate{};  // in billionths
    LineSum content{};
    // Whether the input had statuses, such as out_of_frame, that were left out. Release 0.2.0 read
    // them as sequences, and so has another fingerprint for such an input.
    bool without_statuses = false;

    // With no content yet.
    static Origin of(const Sequences& sequences, const PairOptions& options, ShardKind kind,
                     Ids ids);
    // Nothing if the shard has no record. Throws Error if it has one that cannot be read.
    static std::optional<Origin> beside(const std::filesystem::path& shard);

    [[nodiscard]] std::string text() const;
};

}  // namespace slidesort::detail

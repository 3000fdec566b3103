// A search's options, checked, and its input with the copies merged.
#pragma once

#include <optional>

#include "engine/pairs/index/reference_index.hpp"
#include "engine/pairs/model/link.hpp"
#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/tuning.hpp"

namespace slidesort::detail {

// Null for a search within one collection.
inline const Sequences* reference_of(const PairOptions& options) {
    return options.index != nullptr ? &options.index->reference() : options.against;
}

// Whether the options have an index with more records than reference_of() gives.
inline bool has_grown_index(const PairOptions& options) {
    return options.index != nullptr && options.index->size() > options.index->reference().size();
}

inline void refuse_grown_index(const PairOptions& options) {
    if (has_grown_index(options))
        throw OptionError("an index that has grown serves only a search for pairs");
}

// How many of each record's closest partners are kept. 0 is all.
inline unsigned top_of(const PairOptions& options) { return options.nearest ? 1 : options.top; }

// The collection that holds each pair's second record.
inline const Sequences& second_collection(const Sequences& sequences, const PairOptions& options) {
    // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): the options point to theirs too
    return reference_of(options) != nullptr ? *reference_of(options) : sequences;
}

// What decides whether a model applies to some records.
struct RecordTraits {
    bool aligned = false;
    bool has_letters = false;
    bool has_parts = false;
};

// Throws OptionError if the model does not apply to these records.
void check_model(const Model& model, Alphabet alphabet, RecordTraits records);

// The warning for Hamming distance.
Warning unequal_lengths(std::uint32_t shorter, std::uint32_t longer);

struct Request {
    // Throws OptionError for options that are out of range or contradict each other.
    Request(const Sequences& input, PairOptions given, const Tuning& tuned = {},
            std::optional<Alphabet> fixed = {});

    // How the sequences of each pair's first or second record are merged. Between two collections
    // this divides the work among shards, as the walk does within one.
    [[nodiscard]] MergeOptions merging(bool of_first) const;

    const Sequences& sequences;
    PairOptions options;
    Tuning tuning;
    const kernels::KernelSet* kernels;
    Model model;
    const Store& first;
    const Store& second;
    // With `top` and no reference, the collection is its own reference.
    bool own_partners;
    bool two_collections;
    Alphabet alphabet;
};

// The distinct sequences on the two sides of a search.
struct MergedInput {
    MergedInput(Runtime& runtime, const Request& request);

    [[nodiscard]] LinkSets sets() const {
        if (prepared != nullptr) return {first, prepared->distinct()};
        return {first, second ? *second : first};
    }
    [[nodiscard]] const ReferenceIndex* index() const {
        return prepared != nullptr ? &prepared->blocks() : nullptr;
    }

    Distinct first;
    std::optional<Distinct> second;
    const PreparedIndex* prepared = nullptr;  // in place of `second`
};

}  // namespace slidesort::detail

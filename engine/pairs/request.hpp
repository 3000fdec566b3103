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
inline void check_model(const Model& model, Alphabet alphabet, const Store& store) {
    check_model(model, alphabet,
                RecordTraits{store.aligned, store.letters() > 0, !store.cuts.empty()});
}

// The warning for Hamming distance.
Warning unequal_lengths(std::uint32_t shorter, std::uint32_t longer);

struct Request {
    // Throws OptionError for options that are out of range or contradict each other.
    Request(const Sequences& input, PairOptions given, const Tuning& tuned = {});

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
    bool two_collections;
    Alphabet alphabet;
};

// The distinct sequences on the two sides of a search.
class MergedInput {
public:
    MergedInput(Runtime& runtime, const Request& request);

    [[nodiscard]] LinkSets sets() const;
    // Null unless the second set is an index's.
    [[nodiscard]] const ReferenceIndex* index() const {
        return index_ != nullptr ? &index_->blocks() : nullptr;
    }
    // The sequences that were merged here, and not for an index.
    [[nodiscard]] std::uint64_t size() const {
        return first_.size() + (second_ ? second_->size() : 0);
    }

private:
    Distinct first_;
    const PreparedIndex* index_ = nullptr;
    std::optional<Distinct> second_;
};

}  // namespace slidesort::detail

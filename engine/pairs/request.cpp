#include "engine/pairs/request.hpp"

#include <algorithm>
#include <functional>

#include <fmt/format.h>

#include <slidesort/error.hpp>

#include "engine/pairs/model/grouping.hpp"
#include "engine/pairs/model/metric.hpp"
#include "engine/pairs/tree/shard.hpp"

namespace slidesort {
namespace detail {
namespace {

void check_columns(const Store& first, const Store& second) {
    if (first.aligned != second.aligned)
        throw OptionError("an alignment is compared only with another alignment");
    if (!first.aligned || first.letters() == 0 || second.letters() == 0 ||
        first.longest() == second.longest())
        return;
    throw Error(fmt::format("{}: the record has {} columns, but the other alignment has {}, at {}",
                            first.first_place, first.longest(), second.longest(),
                            second.first_place));
}

}  // namespace

Request::Request(const Sequences& input, PairOptions given, const Tuning& tuned,
                 std::optional<Alphabet> fixed)
    : sequences(input),
      options(std::move(given)),
      tuning(tuned),
      kernels(&select_kernels(options.execution.kernel_set)),
      model(options.model, options.max_distance,
            std::max(sequences.store().longest(),
                     second_collection(sequences, options).store().longest()),
            sequences.store().aligned),
      first(sequences.store()),
      second(second_collection(sequences, options).store()),
      own_partners(top_of(options) > 0 && reference_of(options) == nullptr),
      two_collections(own_partners || reference_of(options) != nullptr),
      alphabet(fixed ? *fixed : first.alphabet_with(second)) {
    tuning.chain_length = options.chain_length;
    check_options(options, first.aligned);
    if (options.nearest && own_partners)
        throw OptionError("'nearest' needs 'against' or 'index'; see 'top'");
    if (options.index != nullptr) options.index->prepared().check(options);
    for (const Store* store : {&first, &second})
        check_model(model, alphabet, {store->aligned, store->letters() > 0, !store->cuts.empty()});
    check_groups(first.group_columns, second.group_columns);
    if (first.letters() > 0 && second.letters() > 0)
        check_v_genes(model.metric(), first.v_genes, second.v_genes);
    check_columns(first, second);
}

void check_model(const Model& model, Alphabet alphabet, RecordTraits records) {
    if (records.aligned && (model.metric() != Metric::hamming || model.both_strands()))
        throw OptionError("an alignment is compared by the metric hamming, on one strand");
    if (records.has_letters) model.rules().check_alphabet(alphabet);
    if (records.has_parts && model.free_ends() > 0)
        throw OptionError("free ends are for records of one part; merge the mates first");
    if (!model.both_strands()) return;
    require_dna(alphabet);
    if (records.has_parts)
        throw OptionError(
            "both strands cannot be searched in records of several parts, since each part has a "
            "strand of its own");
}

MergeOptions Request::merging(bool of_first) const {
    MergeOptions merge{alphabet, model.unknown(), !options.unique, model.both_strands()};
    if (!two_collections) {
        merge.passes = merge_passes(options.shard);
    } else if (of_first && options.shard.parts > 1) {
        merge.wanted = std::bind_front(owns_record, options.shard);
    }
    return merge;
}

MergedInput::MergedInput(Runtime& runtime, const Request& request)
    : first(runtime, request.first, request.merging(true)) {
    if (!request.two_collections || (request.own_partners && request.options.shard.parts == 1))
        return;
    const Index* index = request.options.index;
    // The index is of no use if a large batch has changed the alphabet in which the two
    // collections are compared.
    if (index != nullptr && index->reference().alphabet() == request.alphabet) {
        prepared = &index->prepared();
    } else {
        second.emplace(runtime, request.second, request.merging(false));
    }
}

}  // namespace detail

PairStats& PairStats::operator+=(const PairStats& other) {
    pairs += other.pairs;
    distinct += other.distinct;
    nodes += other.nodes;
    candidates += other.candidates;
    verified += other.verified;
    passes += other.passes;
    chain_length = std::max(chain_length, other.chain_length);
    threads = std::max(threads, other.threads);
    if (kernel_set.empty()) kernel_set = other.kernel_set;
    for (const Phase& phase : other.phases) {
        auto same = std::ranges::find(phases, phase.name, &Phase::name);
        if (same == phases.end()) same = phases.insert(same, {phase.name});
        same->seconds += phase.seconds;
    }
    return *this;
}

void check_options(const PairOptions& options, bool aligned) {
    // Without letters, the checks that depend on the records pass.
    const detail::Model model(options.model, options.max_distance, 0, aligned);
    detail::check_model(model, Alphabet::dna, detail::RecordTraits{.aligned = aligned});
    detail::check_shard(options.shard);
    if (options.against != nullptr && options.index != nullptr)
        throw OptionError("'against' and 'index' exclude each other");
    if (options.nearest && options.top > 0)
        throw OptionError("'nearest' and 'top' exclude each other");
}

}  // namespace slidesort

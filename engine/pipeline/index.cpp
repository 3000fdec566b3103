// The public Index, and the searches against its keys.
#include "engine/growth/single_queries.hpp"
#include "engine/pairs/verify/aligner.hpp"
#include "engine/pipeline/jobs.hpp"

namespace slidesort {
namespace detail {
namespace {

// Throws OptionError if an error rate alone gives some pair a distance that is over the limit.
Model model_for(const GrowingIndex::View& view, const Store& batch, const PairOptions& options) {
    if (options.max_distance == kAnyDistance)
        Model(options.model, kAnyDistance, std::max(batch.longest(), view.longest));
    return {options.model, options.max_distance, std::nullopt};
}

// The records of an index that a batch must be compared with.
Sequences partners_in(const GrowingIndex& index, const GrowingIndex::View& view, const Store& batch,
                      const PairOptions& options) {
    const Model model = model_for(view, batch, options);
    Workspace work(options.execution, 0);
    Sequences near(nullptr);
    work.runtime().run([&] {
        near = index.load(work, view, index.candidates(work.runtime(), view, batch, model));
    });
    return near;
}

// With the reference's numbers in the index, for a sink.
PairStats search_against(const Sequences& batch, const Sequences& near, PairOptions options,
                         const PairSink* sink, const AgainstPartners& other) {
    options.index = nullptr;
    options.against = &near;
    if (other) return other(options);
    const PairSink numbered = [&](std::span<const Pair> found) {
        std::vector<Pair> pairs(found.begin(), found.end());
        for (Pair& pair : pairs) pair.second = near.store().numbers[pair.second];
        (*sink)(pairs);
    };
    return search({batch, options}, sink != nullptr ? &numbered : nullptr);
}

PairStats search_view(const GrowingIndex& index, const GrowingIndex::View& view,
                      const Sequences& batch, const PairOptions& options, const PairSink* sink,
                      const AgainstPartners& other) {
    if (view.shapes->plans.empty() || batch.store().letters() == 0) return {};
    const double start = steady_seconds();
    const Sequences near = partners_in(index, view, batch.store(), options);
    const double seconds = steady_seconds() - start;
    PairStats stats = search_against(batch, near, options, sink, other);
    stats.phases.insert(stats.phases.begin(), {"look up", seconds});
    return stats;
}

}  // namespace

std::optional<PairStats> search_by_keys(const Sequences& batch, const PairOptions& options,
                                        const PairSink* sink, const AgainstPartners& other) {
    const GrowingIndex* const index = options.index != nullptr ? options.index->growing() : nullptr;
    if (index == nullptr) return std::nullopt;
    const Store& queries = batch.store();
    const Store& first = options.index->reference().store();
    const GrowingIndex::View view = index->view();
    const bool grown = view.size > first.size();
    // Until an index grows, a batch may change the alphabet in which the two are compared.
    if (!grown && first.letters() > 0 &&
        (queries.aligned || queries.alphabet_with(first) != first.alphabet()))
        return std::nullopt;
    check_options(options);
    options.index->prepared().check(options);
    const Model model = model_for(view, queries, options);
    if (view.shapes->plans.empty()) return PairStats();
    check_batch(model, view.shapes->kind, queries);

    PairStats stats{.threads = 1, .kernel_set = select_kernels(options.execution.kernel_set).name};
    if (options.execution.stop.stop_requested()) throw Cancelled();
    if (const auto pairs =
            other ? std::nullopt
                  : search_single_queries(*index, view, queries, model, options, stats)) {
        if (sink != nullptr && !pairs->empty()) (*sink)(*pairs);
        return stats;
    }
    // The blocks of the first records are quicker than their keys, where they have any.
    const bool has_blocks = first.group_columns.empty() && !model.rules().has_views();
    if (!grown && (has_blocks || options.max_memory > 0)) return std::nullopt;
    return search_view(*index, view, batch, options, sink, other);
}

}  // namespace detail

Index::Index(const Sequences& reference, const PairOptions& options, detail::NeverGrows /*tag*/)
    : reference_(reference) {
    check_options(PairOptions{options.max_distance, options.model}, reference.store().aligned);
    if (options.model.both_strands) detail::require_dna(reference.alphabet());
    detail::Runtime runtime(options.execution);
    runtime.run([&] {
        prepared_ = std::make_shared<detail::PreparedIndex>(runtime, reference.store(), options);
    });
}

Index::Index(const Sequences& reference, const PairOptions& options)
    : Index(reference, options, {}) {
    if (reference.store().aligned) return;
    growing_ = std::make_shared<detail::GrowingIndex>(reference.store(), options);
    growing_->add(reference.store(), options.execution);
}

std::size_t Index::size() const { return growing_ ? growing_->view().size : reference_.size(); }

detail::GrowingIndex& Index::require_growing() const {
    if (!growing_) throw OptionError("the index of an alignment has only its first records");
    return *growing_;
}

std::size_t Index::add(const Sequences& batch, const Execution& execution) {
    return require_growing().add(batch.store(), execution);
}

PairStats Index::find_and_add(const Sequences& batch, const PairOptions& options,
                              const PairSink& sink) {
    using namespace detail;
    check_options(options);
    prepared_->check(options);
    if (reference_of(options) != nullptr || top_of(options) > 0 || options.unique ||
        options.sorted || options.shard.parts > 1) {
        throw OptionError(
            "a batch is added with all its pairs, so without 'against', 'top', 'unique', 'sorted' "
            "or a shard");
    }
    GrowingIndex& index = require_growing();
    PairStats stats;
    index.add(batch.store(), options.execution, [&](const GrowingIndex::View& view) {
        const auto renumbered = [&](bool within) -> PairSink {
            return [&, within](std::span<const Pair> found) {
                std::vector<Pair> pairs(found.begin(), found.end());
                for (Pair& pair : pairs) {
                    pair.first += view.size;
                    within ? void(pair.second += view.size) : std::swap(pair.first, pair.second);
                }
                sink(pairs);
            };
        };
        const PairSink with_earlier = renumbered(false);
        const Model model = model_for(view, batch.store(), options);
        if (const auto pairs =
                search_single_queries(index, view, batch.store(), model, options, stats)) {
            if (!pairs->empty()) with_earlier(*pairs);
        } else {
            stats = search_view(index, view, batch, options, &with_earlier, {});
        }
        if (batch.size() < 2 || batch.store().letters() == 0) return;
        const PairSink within = renumbered(true);
        stats += search({batch, options, {}, view.shapes->kind.alphabet}, &within);
    });
    return stats;
}

Sequences Index::records(std::span<const std::uint32_t> numbers, const Execution& execution) const {
    const detail::GrowingIndex& index = require_growing();
    const detail::GrowingIndex::View view = index.view();
    if (std::ranges::any_of(numbers, [&](std::uint32_t number) { return number >= view.size; }))
        throw std::out_of_range("the index has no such record");
    detail::Workspace work(execution, 0);
    Sequences loaded(nullptr);
    work.runtime().run([&] { loaded = index.load(work, view, numbers); });
    return loaded;
}

std::string cigar(const Sequences& sequences, const PairOptions& options, const Pair& pair) {
    const detail::Store& first = sequences.store();
    Sequences seconds = detail::second_collection(sequences, options);
    Pair own = pair;
    if (detail::has_grown_index(options) && pair.second < options.index->size()) {
        seconds = options.index->records({&pair.second, 1}, options.execution);
        own.second = 0;
    }
    detail::Aligner aligner(first.alphabet_with(seconds.store()),
                            {options.model, options.max_distance, std::nullopt, first.aligned});
    return std::string(aligner.cigar(first, seconds.store(), own));
}

}  // namespace slidesort

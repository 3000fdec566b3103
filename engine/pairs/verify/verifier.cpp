#include "engine/pairs/verify/verifier.hpp"

#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

using kernels::Candidate;

// Rows with all their planes are made for this many pairs at a time: one vector of the widest.
constexpr std::size_t kLetterBatch = 32;
// Under Unknown::mismatch, unknown letters become one of these on each side, and so match nothing.
constexpr std::uint8_t kUnknownLeft = code_of('?');
constexpr std::uint8_t kUnknownRight = kNoLetter;
// Nanoseconds, roughly.
constexpr double kAlignerCost = 200;
constexpr double kAlignerLetterCost = 3;
constexpr double kAlignerCellCost = 6;
constexpr double kGotohCellCost = 1.5;  // for a vector

// Without a branch, since the answers come at random.
template <class Test>
std::span<Candidate> keep_if(std::span<Candidate> pairs, const Test& test) {
    std::size_t kept = 0;
    for (const Candidate pair : pairs) {
        pairs[kept] = pair;
        kept += test(pair) ? 1 : 0;
    }
    return pairs.first(kept);
}

// A pair that is close on both strands is found on both, and is kept on the closer, or the forward.
std::uint32_t on_better_strand(std::uint32_t own, std::uint32_t other, bool reversed) {
    return other < own + (reversed ? 1 : 0) ? kRejected : own;
}

}  // namespace

Worker::Worker(const SearchJob* job) : arena(job->runtime.arena()), verifier(*job) {}

void SearchJob::flush() {
    for_each_local(runtime, workers, [](Worker& worker) { worker.verifier.flush(); });
}

void SearchJob::finish() {
    flush();
    for (const Worker& worker : workers) {
        stats.nodes += worker.nodes;
        stats.candidates += static_cast<std::uint64_t>(worker.candidates);
        stats.verified += worker.verifier.verified;
        stats.chain_length = std::max(stats.chain_length, worker.depth);
    }
}

Verifier::Verifier(const SearchJob& job)
    : runtime_(job.runtime),
      sets_(job.sets),
      model_(job.model),
      consumer_(job.consumer),
      grouping_(job.grouping) {
    buffer_ = {.next = candidates_.data(),
               .full = candidates_.data() + kBatch,
               .drain = [](void* self) { static_cast<Verifier*>(self)->flush(); },
               .owner = this};
}

kernels::CandidateBuffer& Verifier::buffer_for(const Root& root, bool sieved) {
    if (root_ != &root || sieved_ != sieved) flush();
    sieved_ = sieved;
    root_ = &root;
    return buffer_;
}

void Verifier::add(std::uint32_t first, std::uint32_t second, bool reverse) {
    add(first, second, reverse, [&] { return measure_records(sets_, first, second, reverse); });
}

std::uint32_t Verifier::measure_records(LinkSets sides, std::uint32_t a, std::uint32_t b,
                                        bool reverse) {
    const std::uint32_t longer =
        std::max(sides.first.record(a).length(), sides.second.record(b).length());
    const std::uint32_t own = align(sides, a, b, model_.penalties(longer).limit, reverse);
    if (own == kRejected || !model_.both_strands()) return own;
    return on_better_strand(own, align(sides, a, b, own, !reverse), reverse);
}

// Gotoh's kernel fills the whole band, for a vector of pairs at once. A wavefront's time goes by
// the square of one pair's cost, which its edits bound.
bool Verifier::wavefronts_beat_gotoh(Candidates pairs) const {
    const kernels::Penalties penalties = model_.penalties(root_->right.length());
    const double length = root_->left.length();
    double wavefronts = 0;
    for (const Candidate& pair : pairs) {
        const double cost = std::min(
            penalties.limit, pair.distance * std::max(penalties.mismatch,
                                                      penalties.gap_open + penalties.gap_extend));
        wavefronts += kAlignerCost + kAlignerLetterCost * length +
                      kAlignerCellCost * cost * cost / penalties.gap_extend;
    }
    const std::size_t lanes = runtime_.kernels().vector_bytes / sizeof(std::uint16_t);
    const std::size_t vectors = (pairs.size() + lanes - 1) / lanes;
    return wavefronts <
           static_cast<double>(vectors) * kGotohCellCost * length * root_->band.diagonals();
}

Verifier::Candidates Verifier::drop_unwanted(Candidates pairs) const {
    // The sieve sees only pairs with equal keys, unless the root was split by a range's block.
    const bool by_group =
        grouped_ && (!sieved_ || grouping_.overlapping() || consumer_.range != nullptr);
    if (!by_group && joined_ == nullptr) return pairs;
    const std::uint32_t left_first = root_->left.id_of(0);
    const std::uint32_t right_first = root_->right.id_of(0);
    for (const Candidate& pair : pairs.first(joined_ != nullptr ? pairs.size() : 0)) {
        joined_->prefetch(left_first + pair.left);
        joined_->prefetch(right_first + pair.right);
    }
    return keep_if(pairs, [&, swapped = root_->swapped](Candidate pair) {
        const std::uint32_t a = left_first + pair.left;
        const std::uint32_t b = right_first + pair.right;
        return is_wanted(swapped ? b : a, swapped ? a : b, by_group);
    });
}

// The sum over the records' parts, or kRejected if that is above the limit.
std::uint32_t Verifier::align(LinkSets sides, std::uint32_t a, std::uint32_t b, std::uint32_t limit,
                              bool reverse) {
    const auto& [left, right] = sides;
    if (!aligner_) aligner_.emplace(left.alphabet(), model_);
    return aligner_
        ->distance({left.record(a), left.cuts(a)}, {right.record(b), right.cuts(b)}, limit, reverse)
        .value_or(kRejected);
}

void Verifier::measure_rows(kernels::Rows left, kernels::Rows right, Candidates pairs) const {
    const kernels::Batch batch{left, right, root_->band, pairs.data(), pairs.size()};
    // Gotoh's lanes have 16 bits, too few for the sums of an alignment's costs.
    const bool gapless = batch.band.diagonals() == 1;
    if (gapless || model_.uniform()) {
        (gapless ? runtime_.kernels().hamming : runtime_.kernels().myers)(batch);
        for (Candidate& pair : pairs) {
            pair.distance = pair.distance > batch.band.errors
                                ? kRejected
                                : pair.distance * model_.penalties().mismatch;
        }
    } else {
        Arena& arena = runtime_.arena();
        const Arena::Scope scope(arena);
        runtime_.kernels().gotoh(
            batch, model_.penalties(right.length),
            arena.take<std::byte>(runtime_.kernels().gotoh_scratch(batch.band)).data());
    }
}

// For the pairs whose rows are inexact: makes full rows from the store.
void Verifier::measure_letters(bool reversed, Candidates pairs) const {
    Arena& arena = runtime_.arena();
    const bool hide_unknown = model_.unknown() == Unknown::mismatch;
    for (std::size_t at = 0; at < pairs.size(); at += kLetterBatch) {
        const Candidates some = pairs.subspan(at, std::min(pairs.size() - at, kLetterBatch));
        const Arena::Scope scope(arena);
        const auto unpack = [&](ClassRef side, std::uint32_t Candidate::* row, bool reverse,
                                std::uint8_t unknown) {
            const RowFormat format{side.sequences->alphabet(), kernels::kAllPlanes, reverse,
                                   hide_unknown ? unknown : std::uint8_t{0}};
            const std::size_t stride = kernels::plane_bytes(side.length()) * format.planes;
            std::uint8_t* data = arena.take_padded<std::uint8_t>(some.size() * stride).data();
            for (std::size_t i = 0; i < some.size(); ++i) {
                unpack_row(side.sequences->record(side.id_of(some[i].*row)), format,
                           data + i * stride);
            }
            return kernels::Rows{data, side.length(), format.planes};
        };
        const Candidates local = arena.take<Candidate>(some.size());
        for (std::uint32_t i = 0; i < local.size(); ++i) local[i] = {i, i, 0};
        measure_rows(unpack(root_->left, &Candidate::left, false, kUnknownLeft),
                     unpack(root_->right, &Candidate::right, reversed, kUnknownRight), local);
        for (std::size_t i = 0; i < local.size(); ++i) some[i].distance = local[i].distance;
    }
}

void Verifier::drop_worse_strand(Candidates pairs, std::size_t exact_rows) const {
    Arena& arena = runtime_.arena();
    const Arena::Scope scope(arena);
    const Candidates other = arena.take<Candidate>(pairs.size());
    std::ranges::copy(pairs, other.begin());
    const bool reversed = root_->reversed;
    measure_rows(root_->left_rows(), root_->right.rows(!reversed), other.first(exact_rows));
    measure_letters(!reversed, other.subspan(exact_rows));
    for (std::size_t i = 0; i < pairs.size(); ++i)
        pairs[i].distance = on_better_strand(pairs[i].distance, other[i].distance, reversed);
}

// The distance of the joined parts is a lower bound. It is exact if the parts have equal lengths,
// and substitutions alone cost as little.
void Verifier::measure_parts(Candidates pairs, std::size_t exact_rows) {
    const Root& root = *root_;
    const Distinct& left = *root.left.sequences;
    const Distinct& right = *root.right.sequences;
    Arena& arena = runtime_.arena();
    const Arena::Scope scope(arena);
    const kernels::Penalties penalties = model_.penalties(root.right.length());
    const Candidates gapless =
        arena.take<Candidate>(root.left.length() == root.right.length() ? exact_rows : 0);
    std::ranges::copy(pairs.first(gapless.size()), gapless.begin());
    runtime_.kernels().hamming({root.left_rows(),
                                root.right_rows(),
                                {root.band.errors, 0, 0},
                                gapless.data(),
                                gapless.size()});
    for (std::size_t i = 0; i < pairs.size(); ++i) {
        const std::uint32_t a = root.left.id_of(pairs[i].left);
        const std::uint32_t b = root.right.id_of(pairs[i].right);
        if (pairs[i].distance > penalties.limit ||
            (i < gapless.size() && gapless[i].distance <= root.band.errors &&
             gapless[i].distance * penalties.mismatch == pairs[i].distance &&
             left.cuts(a) == right.cuts(b)))
            continue;
        pairs[i].distance = align({left, right}, a, b, penalties.limit, false);
    }
}

// Returns those that may be within the limit.
Verifier::Candidates Verifier::measure(Candidates pairs) {
    const Root& root = *root_;
    const kernels::Rows left = root.left_rows();
    const kernels::Rows right = root.right_rows();
    const std::uint32_t left_first = root.left.id_of(0);
    const std::uint32_t right_first = root.right.id_of(0);

    // First the number of edits between the rows, which bounds the distance under every model.
    if (!sieved_ || !runtime_.kernels().sieve_measures(left, right, root.band)) {
        count_edits(runtime_.kernels(), runtime_.arena(),
                    {left, right, root.band, pairs.data(), pairs.size()});
        pairs = keep_if(
            pairs, [errors = root.band.errors](Candidate pair) { return pair.distance <= errors; });
    }

    const bool affine = !model_.uniform() && root.band.diagonals() > 1;
    if (affine && (root.band.free > 0 || wavefronts_beat_gotoh(pairs))) {
        for (Candidate& pair : pairs) {
            pair.distance =
                measure_records({*root.left.sequences, *root.right.sequences},
                                left_first + pair.left, right_first + pair.right, root.reversed);
        }
        return pairs;
    }

    std::size_t exact_rows = pairs.size();
    if (root.left.sequences->any_inexact() || root.right.sequences->any_inexact()) {
        exact_rows -= std::ranges::partition(pairs, [&](const Candidate& pair) {
                          return !root.left.sequences->inexact(left_first + pair.left) &&
                                 !root.right.sequences->inexact(right_first + pair.right);
                      }).size();
        measure_letters(root.reversed, pairs.subspan(exact_rows));
    }
    if (affine) {
        measure_rows(left, right, pairs.first(exact_rows));
    } else if (const std::uint32_t cost = model_.penalties().mismatch; cost > 1) {
        for (Candidate& pair : pairs.first(exact_rows)) pair.distance *= cost;
    }
    if (model_.both_strands()) drop_worse_strand(pairs, exact_rows);
    if (!root.left.sequences->store().cuts.empty() || !root.right.sequences->store().cuts.empty())
        measure_parts(pairs, exact_rows);
    return pairs;
}

void Verifier::flush() {
    pass_on();
    Candidates pairs(candidates_.data(), std::exchange(buffer_.next, candidates_.data()));
    if (!pairs.empty()) pairs = drop_unwanted(pairs);
    if (pairs.empty()) return;
    verified += pairs.size();
    const Root& root = *root_;
    if (root.view != nullptr) {
        root.view->measure(pairs);
    } else {
        pairs = measure(pairs);
    }

    const std::uint32_t left_first = root.left.id_of(0);
    const std::uint32_t right_first = root.right.id_of(0);
    const std::uint32_t limit =
        model_.penalties(std::max(root.left.length(), root.right.length())).limit;
    const bool swapped = root.swapped;
    const bool reversed = root.reversed;
    std::size_t count = 0;
    for (const Candidate pair : pairs) {
        const std::uint32_t a = left_first + pair.left;
        const std::uint32_t b = right_first + pair.right;
        links_[count] = {swapped ? b : a, swapped ? a : b,
                         static_cast<std::uint16_t>(pair.distance), reversed};
        count += pair.distance <= limit ? 1 : 0;
    }
    link_count_ = count;
    pass_on();
}

void Verifier::pass_on() {
    if (link_count_ > 0) consumer_.sink(std::span(links_).first(std::exchange(link_count_, 0)));
}

}  // namespace slidesort::detail

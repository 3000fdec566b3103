#include "engine/pairs/verify/verifier.hpp"

#include "engine/pairs/verify/edit_count.hpp"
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

std::span<Candidate> keep_within(std::span<Candidate> pairs, std::uint32_t limit) {
    std::size_t kept = 0;
    for (const Candidate pair : pairs) {
        pairs[kept] = pair;
        kept += pair.distance <= limit ? 1 : 0;
    }
    return pairs.first(kept);
}

void scale(std::span<Candidate> pairs, std::uint32_t cost) {
    if (cost == 1) return;
    for (Candidate& pair : pairs) pair.distance *= cost;
}

}  // namespace

Verifier::Verifier(Runtime& runtime, const Model& model, const Grouping& grouping,
                   const LinkConsumer& consumer)
    : runtime_(runtime), model_(model), grouping_(grouping), consumer_(consumer) {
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

void Verifier::add_self(const Root& root, std::uint32_t row) {
    *buffer_for(root).next++ = {row, row, 0};
    if (buffer_.next >= buffer_.full) flush();
}

Verifier::Candidates Verifier::drop_connected(Candidates pairs) const {
    UnionFind& joined = *consumer_.joined;
    const std::uint32_t left_first = root_->left.id_of(0);
    const std::uint32_t right_first = root_->right.id_of(0);
    for (const Candidate& pair : pairs) {
        joined.prefetch(left_first + pair.left);
        joined.prefetch(right_first + pair.right);
    }
    std::size_t kept = 0;
    for (const Candidate pair : pairs) {
        pairs[kept] = pair;
        kept += joined.connected(left_first + pair.left, right_first + pair.right) ? 0 : 1;
    }
    return pairs.first(kept);
}

Verifier::Candidates Verifier::drop_other_groups(Candidates pairs) const {
    std::size_t kept = 0;
    for (const Candidate pair : pairs) {
        pairs[kept] = pair;
        kept += grouping_.comparable({*root_->left.sequences, *root_->right.sequences},
                                     root_->left.id_of(pair.left), root_->right.id_of(pair.right))
                    ? 1
                    : 0;
    }
    return pairs.first(kept);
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

// A pair that is close on both strands is found on both, and is kept on the closer, or the forward.
void Verifier::drop_worse_strand(Candidates pairs, std::size_t exact_rows) const {
    Arena& arena = runtime_.arena();
    const Arena::Scope scope(arena);
    const Candidates other = arena.take<Candidate>(pairs.size());
    std::ranges::copy(pairs, other.begin());
    const bool reversed = root_->reversed;
    measure_rows(root_->left_rows(), root_->right.rows(!reversed), other.first(exact_rows));
    measure_letters(!reversed, other.subspan(exact_rows));
    for (std::size_t i = 0; i < pairs.size(); ++i) {
        if (other[i].distance < pairs[i].distance + (reversed ? 1 : 0))
            pairs[i].distance = kRejected;
    }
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
    if (!part_aligner_) part_aligner_.emplace(left.alphabet(), model_);
    for (std::size_t i = 0; i < pairs.size(); ++i) {
        const std::uint32_t a = root.left.id_of(pairs[i].left);
        const std::uint32_t b = root.right.id_of(pairs[i].right);
        if (pairs[i].distance > penalties.limit ||
            (i < gapless.size() && gapless[i].distance <= root.band.errors &&
             gapless[i].distance * penalties.mismatch == pairs[i].distance &&
             left.cuts(a) == right.cuts(b)))
            continue;
        pairs[i].distance = part_aligner_
                                ->distance({left.record(a), left.cuts(a)},
                                           {right.record(b), right.cuts(b)}, penalties.limit)
                                .value_or(kRejected);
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
        pairs = keep_within(pairs, root.band.errors);
    }

    std::size_t exact_rows = pairs.size();
    if (root.left.sequences->any_inexact() || root.right.sequences->any_inexact()) {
        exact_rows -= std::ranges::partition(pairs, [&](const Candidate& pair) {
                          return !root.left.sequences->inexact(left_first + pair.left) &&
                                 !root.right.sequences->inexact(right_first + pair.right);
                      }).size();
        measure_letters(root.reversed, pairs.subspan(exact_rows));
    }
    if (model_.uniform() || root.band.diagonals() == 1) {
        scale(pairs.first(exact_rows), model_.penalties().mismatch);
    } else {
        measure_rows(left, right, pairs.first(exact_rows));
    }
    if (model_.both_strands()) drop_worse_strand(pairs, exact_rows);
    if (!root.left.sequences->store().cuts.empty() || !root.right.sequences->store().cuts.empty())
        measure_parts(pairs, exact_rows);
    return pairs;
}

void Verifier::flush() {
    Candidates pairs(candidates_.data(), std::exchange(buffer_.next, candidates_.data()));
    // The sieve sees only pairs with equal keys, unless the root was split by a range's block.
    if (grouping_.active() && (!sieved_ || grouping_.overlapping() || consumer_.range != nullptr))
        pairs = drop_other_groups(pairs);
    if (consumer_.joined != nullptr && !pairs.empty()) pairs = drop_connected(pairs);
    if (pairs.empty()) return;
    verified_ += pairs.size();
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
    if (count > 0) consumer_.sink(std::span(links_).first(count));
}

}  // namespace slidesort::detail

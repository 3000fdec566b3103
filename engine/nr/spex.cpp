#include "engine/nr/spex.hpp"

#include <bit>
#include <numeric>

#include <slidesort/error.hpp>

#include "engine/nr/candidates.hpp"

namespace slidesort::detail {
namespace {

// The paper's band of width 20.
constexpr std::uint32_t kSpexBand = 10;
constexpr std::size_t kLettersPerSlice = 32768;

// On both strands a chunk and its reverse complement count as one.
std::span<const std::uint32_t> chunk_hashes(Arena& arena, const Ranked& ranked, std::uint32_t rank,
                                            std::uint32_t width) {
    const auto hashes = ranked.hashes(arena, OrientedId::forward(rank), width);
    if (!ranked.both_strands()) return hashes;
    const auto mirrored = ranked.hashes(arena, {rank, true}, width);
    for (std::size_t i = 0; i < hashes.size(); ++i) hashes[i] += mirrored[hashes.size() - 1 - i];
    return hashes;
}

// One pass over all sequences. Only the counting depends on their order, so the rest is parallel.
class Iteration {
public:
    Iteration(Runtime& runtime, const Ranked& ranked, std::uint32_t width, std::uint32_t quantum,
              const HashCounter* before)
        : runtime_(runtime),
          ranked_(ranked),
          width_(width),
          quantum_(quantum),
          before_(before),
          selected_{{1, 0, runtime.memory()},
                    std::pmr::vector<std::uint32_t>(runtime.memory()),
                    {ranked.strands().letters(), runtime.memory()}} {}

    SelectedChunks run() {
        std::vector<RankSlice> slices(runtime_.pipeline_slots());
        std::uint32_t next = 0;
        const auto claim = [&](std::size_t i) {
            slices[i].begin = next;
            for (std::size_t letters = 0; next < ranked_.size() && letters < kLettersPerSlice;)
                letters += ranked_.length(next++) + 1;
            slices[i].end = next;
            return slices[i].begin < next;
        };
        runtime_.pipeline(slices.size(), claim,
                          {{false, [&](std::size_t i) { prepare(slices[i]); }},
                           {true, [&](std::size_t i) { count(slices[i]); }}});
        return std::move(selected_);
    }

private:
    struct Chunk {
        std::uint32_t hash;
        bool promising;  // two of its subchunks came more than once in the iteration before
    };
    struct RankSlice {
        std::uint32_t begin = 0;
        std::uint32_t end = 0;
        std::vector<Chunk> chunks;
    };

    void prepare(RankSlice& slice) const {
        Arena& arena = runtime_.arena();
        slice.chunks.clear();
        for (std::uint32_t rank = slice.begin; rank < slice.end; ++rank) {
            const Arena::Scope scope(arena);
            const auto hashes = chunk_hashes(arena, ranked_, rank, width_);
            const auto repeated_before =
                arena.take_zeroed<std::uint32_t>(hashes.size() + quantum_ + 1);
            if (before_ != nullptr && !hashes.empty()) {
                const auto subchunks = chunk_hashes(arena, ranked_, rank, width_ - quantum_);
                for (std::size_t i = 0; i < subchunks.size(); ++i)
                    repeated_before[i + 1] = (*before_)[subchunks[i]] / 2;
                std::partial_sum(repeated_before.begin(), repeated_before.end(),
                                 repeated_before.begin());
            }
            for (std::size_t i = 0; i < hashes.size(); ++i)
                slice.chunks.push_back(
                    {hashes[i], before_ == nullptr ||
                                    repeated_before[i + quantum_ + 1] - repeated_before[i] >= 2});
        }
    }

    void count(const RankSlice& slice) {
        HashCounter& counts = selected_.counts;
        const Chunk* next = slice.chunks.data();
        for (std::uint32_t rank = slice.begin; rank < slice.end; ++rank) {
            const std::span chunks(next, std::max(ranked_.length(rank) + 1, width_) - width_);
            next += chunks.size();
            // Read once without branches, the counters' cache misses overlap.
            unsigned sum = 0;
            for (const Chunk chunk : chunks) sum += counts[chunk.hash];
            [[maybe_unused]] const volatile unsigned read = sum;
            for (std::uint32_t at = 0, since = quantum_; at < chunks.size(); ++at, ++since) {
                if (counts[chunks[at].hash] == 0 && !(chunks[at].promising && since >= quantum_))
                    continue;
                counts.increment(chunks[at].hash);
                selected_.begins.push_back(at);
                since = 0;
            }
            selected_.starts.push_back(selected_.begins.size());
        }
    }

    Runtime& runtime_;
    const Ranked& ranked_;
    std::uint32_t width_;
    std::uint32_t quantum_;
    const HashCounter* before_;
    SelectedChunks selected_;
};

// A sequence's fingerprints are its selected chunks that were counted more than once.
class Spex final : public Filter {
public:
    Spex(Runtime& runtime, const Ranked& ranked, const NrOptions& options)
        : width_(options.chunk),
          selected_(select_chunks(runtime, ranked, options)),
          kept_(ranked.size(), runtime.memory()) {
        runtime.for_each_index(ranked.size(), [&](std::size_t rank) {
            const Arena::Scope scope(runtime.arena());
            const auto hashes =
                chunk_hashes(runtime.arena(), ranked, static_cast<std::uint32_t>(rank), width_);
            std::uint32_t* const first = selected_.begins.data() + selected_.starts[rank];
            kept_[rank] = static_cast<std::uint32_t>(
                std::remove_if(first, selected_.begins.data() + selected_.starts[rank + 1],
                               [&](std::uint32_t at) { return selected_.counts[hashes[at]] < 2; }) -
                first);
        });
    }

    [[nodiscard]] std::optional<std::uint32_t> width() const override { return width_; }
    [[nodiscard]] std::optional<std::span<const std::uint32_t>> indexed(
        std::uint32_t rank) const override {
        return fingerprints(rank);
    }

    void select(Candidates& candidates) const override {
        const Query& query = candidates.query();
        const auto own = fingerprints(query.ranked.id());
        const auto begins = candidates.arena().take<std::uint32_t>(own.size());
        std::ranges::transform(own, begins.begin(), [&](std::uint32_t at) {
            return query.ranked.reverse() ? query.length - width_ - at : at;
        });
        candidates.count(candidates.look_up(begins), kSpexBand);
        const auto ranges = candidates.ranges(Inner::query, 1, true);
        candidates.add(Inner::query, ranges);
        candidates.add(Inner::target, ranges);
    }

private:
    [[nodiscard]] std::span<const std::uint32_t> fingerprints(std::uint32_t rank) const {
        return {selected_.begins.data() + selected_.starts[rank], kept_[rank]};
    }

    std::uint32_t width_;
    SelectedChunks selected_;
    Buffer<std::uint32_t> kept_;
};

}  // namespace

// About one chunk in a quantum is counted, so two counters for each letter stay mostly empty.
HashCounter::HashCounter(std::uint64_t letters, std::pmr::memory_resource* memory)
    : shift_(32 - std::clamp(static_cast<unsigned>(std::bit_width(letters)) + 1, 20U, 32U)),
      bytes_(std::size_t{1} << (30 - shift_), memory) {}

SelectedChunks select_chunks(Runtime& runtime, const Ranked& ranked, const NrOptions& options) {
    const std::uint32_t first = options.chunk - options.quantum * (options.iterations - 1);
    std::optional<HashCounter> before;
    for (std::uint32_t width = first;; width += options.quantum) {
        SelectedChunks selected =
            Iteration(runtime, ranked, width, options.quantum, before ? &*before : nullptr).run();
        if (width == options.chunk) return selected;
        before.emplace(std::move(selected.counts));
    }
}

std::unique_ptr<Filter> make_spex(Runtime& runtime, const Ranked& ranked,
                                  const NrOptions& options) {
    return std::make_unique<Spex>(runtime, ranked, options);
}

}  // namespace slidesort::detail

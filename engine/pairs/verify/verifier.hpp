// Every route of the walk hands its candidates to a Verifier, which drops those that the consumer
// does not want, measures the others, and passes the close ones on as links.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "engine/pairs/model/grouping.hpp"
#include "engine/pairs/model/metric.hpp"
#include "engine/pairs/verify/aligner.hpp"
#include "engine/runtime/arena.hpp"
#include "engine/runtime/runtime.hpp"
#include "kernels/kernels.hpp"

namespace slidesort::detail {

struct SearchJob;

// One per thread.
class Verifier {
public:
    explicit Verifier(const SearchJob& job);
    Verifier(const Verifier&) = delete;
    Verifier& operator=(const Verifier&) = delete;
    ~Verifier() = default;

    // Where the candidates of this root go. Any that are left from another root are verified first.
    // `sieved` says that they come from the sieve, which may have counted their edits.
    kernels::CandidateBuffer& buffer_for(const Root& root, bool sieved = true);

    // A candidate that comes from no root, by its ids in the first and the second set. If it is
    // wanted, measure() gives its distance, or kRejected.
    template <class Measure>
    void add(std::uint32_t first, std::uint32_t second, bool reverse, const Measure& measure) {
        if (!is_wanted(first, second, grouped_)) return;
        ++verified;
        const std::uint32_t distance = measure();
        if (distance == kRejected) return;
        if (sets_.same() && first > second) std::swap(first, second);
        links_[link_count_++] = {first, second, static_cast<std::uint16_t>(distance), reverse};
        if (link_count_ == kBatch) pass_on();
    }
    // The same, measured by aligning the records.
    void add(std::uint32_t first, std::uint32_t second, bool reverse);

    // Verifies all candidates so far, and passes on all links.
    void flush();

    std::uint64_t verified = 0;

private:
    // Enough to fill the vectors and to hide the calls, few enough to stay in the cache.
    static constexpr std::size_t kBatch = 1024;
    using Candidates = std::span<kernels::Candidate>;

    // Two sequences of different groups are no pair, and two that are joined need no link.
    [[nodiscard]] bool is_wanted(std::uint32_t first, std::uint32_t second, bool by_group) const {
        return (!by_group || grouping_.comparable(sets_, first, second)) &&
               (joined_ == nullptr || !joined_->connected(first, second));
    }
    [[nodiscard]] Candidates drop_unwanted(Candidates pairs) const;
    Candidates measure(Candidates pairs);
    [[nodiscard]] bool wavefronts_beat_gotoh(Candidates pairs) const;
    std::uint32_t measure_records(LinkSets sides, std::uint32_t a, std::uint32_t b, bool reverse);
    void measure_rows(kernels::Rows left, kernels::Rows right, Candidates pairs) const;
    void measure_letters(bool reversed, Candidates pairs) const;
    void drop_worse_strand(Candidates pairs, std::size_t exact_rows) const;
    void measure_parts(Candidates pairs, std::size_t exact_rows);
    std::uint32_t align(LinkSets sides, std::uint32_t a, std::uint32_t b, std::uint32_t limit,
                        bool reverse);
    void pass_on();

    Runtime& runtime_;
    LinkSets sets_;
    const Model& model_;
    const LinkConsumer& consumer_;
    const Grouping& grouping_;
    bool grouped_ = grouping_.active();
    UnionFind* joined_ = consumer_.joined;
    std::optional<Aligner> aligner_;
    const Root* root_ = nullptr;
    bool sieved_ = true;
    kernels::CandidateBuffer buffer_;
    std::array<kernels::Candidate, kBatch + kernels::kCandidateSlack> candidates_{};
    std::array<Link, kBatch + kernels::kCandidateSlack> links_{};
    std::size_t link_count_ = 0;
};

// One thread's verifier and counters.
struct Worker {
    explicit Worker(const SearchJob* job);

    void count_split(unsigned chain_length) {
        ++nodes;
        depth = std::max(depth, chain_length);
    }

    Arena& arena;
    Verifier verifier;
    std::uint64_t nodes = 0;
    double candidates = 0;
    unsigned depth = 0;
};

// The arguments of walk_pattern_tree(), and what its routes share.
struct SearchJob {
    // Has every verifier flushed.
    void flush();
    // The same, and adds the workers' counts to the statistics.
    void finish();
    // Their share of the progress meter.
    [[nodiscard]] double share_of(std::span<const Root> roots) const {
        return consumer.share * rows_of(roots) / all_rows;
    }

    Runtime& runtime;
    LinkSets sets;
    const Model& model;
    const Tuning& tuning;
    const LinkConsumer& consumer;
    PairStats& stats;
    Grouping grouping{runtime, sets};
    PerThread<Worker> workers{this};
    double all_rows = 0;  // of all roots
};

// Counts the edits of a batch as the `myers` kernel does, each pair by the kernel and in the band
// that cost least for it. It is exact on a single diagonal, and changes the order of the pairs.
void count_edits(const kernels::KernelSet& kernels, Arena& arena, const kernels::Batch& batch);

// The nanoseconds for a pair that has all the band's errors.
double edit_count_cost(const kernels::KernelSet& kernels, std::uint32_t left_length,
                       std::uint32_t right_length, kernels::Band band);

}  // namespace slidesort::detail

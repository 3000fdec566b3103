// One thread's batch of candidates, from the sieve to their exact distances.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include <slidesort/pairs.hpp>

#include "engine/pairs/model/grouping.hpp"
#include "engine/pairs/model/link.hpp"
#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/node.hpp"
#include "engine/pairs/verify/aligner.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

class Verifier {
public:
    Verifier(Runtime& runtime, const Model& model, const Grouping& grouping,
             const LinkConsumer& consumer);
    Verifier(const Verifier&) = delete;
    Verifier& operator=(const Verifier&) = delete;
    ~Verifier() = default;

    // Where the candidates of this root go. Any that are left from another root are verified first.
    // `sieved` says that they come from the sieve, which may have counted their edits.
    kernels::CandidateBuffer& buffer_for(const Root& root, bool sieved = true);
    // Adds the pair of a row with itself, as the sieve would have.
    void add_self(const Root& root, std::uint32_t row);
    void flush();

    [[nodiscard]] std::uint64_t verified() const { return verified_; }

private:
    // Enough to fill the vectors and to hide the calls, few enough to stay in the cache.
    static constexpr std::size_t kBatch = 1024;
    using Candidates = std::span<kernels::Candidate>;

    [[nodiscard]] Candidates drop_connected(Candidates pairs) const;
    [[nodiscard]] Candidates drop_other_groups(Candidates pairs) const;
    Candidates measure(Candidates pairs);
    void measure_rows(kernels::Rows left, kernels::Rows right, Candidates pairs) const;
    void measure_letters(bool reversed, Candidates pairs) const;
    void drop_worse_strand(Candidates pairs, std::size_t exact_rows) const;
    void measure_parts(Candidates pairs, std::size_t exact_rows);

    Runtime& runtime_;
    const Model& model_;
    const Grouping& grouping_;
    const LinkConsumer& consumer_;
    std::optional<Aligner> part_aligner_;
    const Root* root_ = nullptr;
    bool sieved_ = true;
    kernels::CandidateBuffer buffer_;
    std::uint64_t verified_ = 0;
    std::array<kernels::Candidate, kBatch + kernels::kCandidateSlack> candidates_{};
    std::array<Link, kBatch + kernels::kCandidateSlack> links_{};
};

}  // namespace slidesort::detail

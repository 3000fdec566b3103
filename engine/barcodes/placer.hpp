// Finds the hits of a pattern in reads.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "engine/barcodes/barcode_list.hpp"
#include "engine/barcodes/flank_bounds.hpp"
#include "engine/barcodes/hit_batch.hpp"
#include "engine/containers/hash.hpp"

namespace slidesort::detail {

// The records of a store, in ranges that each make a task.
std::vector<RecordRange> read_tasks(const Store& store);

// For one thread.
class Placer {
public:
    // The pattern must have its lists, and outlive it.
    Placer(Runtime& runtime, const Pattern& pattern);

    // Fills the batch, but for the reads' samples and text. A tied hit is ambiguous.
    void place(const Store& store, RecordRange records, HitBatch& batch);

    [[nodiscard]] const BarcodeList::Scratch& counts() const { return scratch_; }

private:
    static constexpr std::uint32_t kNever = ~std::uint32_t{0};

    // A start, and the least total cost that its placements may still have.
    struct Candidate {
        std::uint32_t at;
        std::uint32_t level;
        bool reverse;
        std::uint32_t head_cost = kNever;  // until it is measured
        std::uint32_t begin = 0;
    };
    struct Costs {
        std::uint32_t flanks;
        std::uint32_t entries;
    };
    struct Placement {
        // On the forward strand.
        std::uint32_t begin;
        std::uint32_t end;
        Costs costs;
        bool reverse;
        std::size_t numbers;  // where its cuts and then its entries are
        bool removed = false;
    };
    struct Taken {
        std::uint32_t begin;
        std::uint32_t end;
        HitBatch::Hit hit;
    };
    // The matches of one list at one position.
    struct LookUp {
        std::uint32_t radius = kNever;
        std::uint32_t begin = 0;
        std::uint32_t end = 0;
    };

    void place_read(std::size_t read, Record record, HitBatch& batch);
    void visit(Candidate& candidate);
    bool measure_head(Candidate& candidate);
    void enter(std::size_t segment, std::uint32_t at, Costs costs);
    void place_constant(std::size_t segment, std::uint32_t at, Costs costs);
    void place_entries(std::size_t segment, std::uint32_t at, Costs costs);
    void postpone(std::uint32_t level) { next_level_ = std::min(next_level_, level); }

    [[nodiscard]] std::span<const std::uint32_t> entries_of(const Placement& placement) const {
        return {numbers_.data() + placement.numbers + cuts_.size(), entries_.size()};
    }
    [[nodiscard]] bool outranks(const Placement& a, const Placement& b) const;
    void take_hits(Record record, HitBatch& batch);
    void find_rivals(std::size_t hit);
    void add_choice(const Placement& placement, Record record, HitBatch& batch) const;

    const Pattern& pattern_;
    FlankBounds bounds_;
    BarcodeList::Scratch scratch_;
    std::vector<std::size_t> list_numbers_;  // by segment

    // Of the read.
    std::array<ReadStrand, 2> strands_{};
    std::vector<Candidate> candidates_;
    std::vector<Taken> taken_;  // in order
    SmallMap<LookUp> look_ups_;
    std::vector<EntryMatch> matches_;
    // Of the level.
    std::uint32_t level_ = 0;
    std::vector<Placement> placements_;
    std::vector<std::uint32_t> numbers_;
    std::vector<std::size_t> ranking_;
    std::vector<const Placement*> rivals_;
    // Of the candidate.
    bool reverse_ = false;
    std::uint32_t limit_ = 0;  // where the next hit on its strand begins
    std::uint32_t next_level_ = kNever;
    std::vector<std::uint32_t> cuts_;
    std::vector<std::uint32_t> entries_;
};

}  // namespace slidesort::detail

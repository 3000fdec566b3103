// A list of barcodes, indexed to find those that are close to a read's letters from some position
// on, wherever their pieces end.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "engine/barcodes/read_strand.hpp"
#include "engine/containers/buckets.hpp"
#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {

// An entry is known by its record. Of equal records, the first stands for all.
struct EntryMatch {
    std::uint32_t entry;
    std::uint32_t length;  // of its piece
    std::uint32_t cost;
};

class BarcodeList {
public:
    // One thread's buffers, and its counts.
    struct Scratch {
        explicit Scratch(std::pmr::memory_resource* memory)
            : buckets(memory), ranges(memory), places(memory), rows(memory) {}

        GrowingBuffer<std::uint32_t> buckets;
        GrowingBuffer<kernels::PlaceRange> ranges;
        GrowingBuffer<std::uint32_t> places;
        GrowingBuffer<std::uint32_t> rows;
        std::uint64_t candidates = 0;
        std::uint64_t verified = 0;
    };
    using Wanted = std::function<bool(Record)>;

    // For searches within this distance. The records must have no letters but A, C, G and T.
    BarcodeList(Runtime& runtime, Sequences records, std::uint32_t distance, bool indels,
                const Wanted& wanted = {});

    [[nodiscard]] const Sequences& records() const { return records_; }
    [[nodiscard]] const Distinct& entries() const { return entries_; }
    // Whether this record is in the list, if only as a copy.
    [[nodiscard]] bool holds(Record record) const {
        return record.length() > 0 && (!wanted_ || wanted_(record));
    }
    // There must be an entry.
    [[nodiscard]] std::uint32_t shortest() const { return entries_.classes().front().length; }
    [[nodiscard]] std::uint32_t longest() const { return entries_.classes().back().length; }

    // Adds each entry, with each piece that starts at `at` and is within `radius` of it.
    void find(const ReadStrand& strand, std::uint32_t at, std::uint32_t radius, Scratch& scratch,
              std::vector<EntryMatch>& matches) const;

private:
    // The rows of one length, by their letters in a block.
    struct Table {
        Table(Runtime& runtime, kernels::Rows all, std::uint32_t count, std::uint32_t first,
              std::uint32_t end);

        [[nodiscard]] std::uint32_t bucket_of(std::uint64_t low, std::uint64_t high) const;
        void add_neighbours(std::uint64_t low, std::uint64_t high, bool indels,
                            GrowingBuffer<std::uint32_t>& buckets) const;

        std::uint32_t begin;
        std::uint32_t letters;
        std::uint32_t bits;  // of a bucket's number
        Buckets<std::uint32_t> rows;
        // The first letters of those rows, in the same order.
        Buffer<std::uint16_t> lows;
        Buffer<std::uint16_t> highs;
    };
    // The first table is for exact look-ups, and the others are for the blocks.
    using Tables = std::vector<Table>;

    void find_rows(const LengthClass& own, const Tables& tables, const ReadStrand& strand,
                   std::uint32_t at, std::uint32_t radius, Scratch& scratch) const;
    void sift(const Table& table, kernels::PrefixScan scan, Scratch& scratch) const;

    const kernels::KernelSet& kernels_;
    Sequences records_;
    Wanted wanted_;
    Distinct entries_;
    bool indels_;
    std::vector<Tables> tables_;  // by length class
};

}  // namespace slidesort::detail

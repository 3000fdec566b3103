// Takes batches of reads, and passes on their hits in input order. A tie is resolved by the whole
// input, so from the first tie on the hits wait in a temporary file.
#pragma once

#include <deque>
#include <optional>

#include "engine/barcodes/placer.hpp"
#include "engine/demultiplex/hit_tally.hpp"
#include "engine/runtime/descriptor.hpp"

namespace slidesort::detail {

// Takes batches of hits through three steps. No two batches under way share a slot.
class HitConsumer {
public:
    // What it needs of each read that has a hit.
    enum class Needs : std::uint8_t { name, letters, letters_of_mate };

    HitConsumer(Ids own_ids, Needs own_needs) : ids(own_ids), needs(own_needs) {}
    HitConsumer(const HitConsumer&) = delete;
    HitConsumer& operator=(const HitConsumer&) = delete;
    virtual ~HitConsumer() = default;

    // Only deliver() is called in order, and one call at a time.
    virtual void prepare(std::size_t slot, const HitBatch& batch) = 0;
    virtual void deliver(std::size_t slot) = 0;
    virtual void release(std::size_t /*slot*/) {}

    const Ids ids;
    const Needs needs;
};

class HitStream {
public:
    // The arguments must outlive it. The consumer may be null.
    HitStream(Runtime& runtime, const Pattern& pattern, bool resolve_ties, HitTally& tally,
              HitConsumer* consumer);

    void add(const Store& reads);
    // Passes on the hits that have waited, and adds the counts of the search.
    void finish(PairStats& stats);

private:
    struct Slot {
        explicit Slot(std::pmr::memory_resource* memory) : batch(memory) {}

        HitBatch batch;
        RecordRange records;
        bool waits = false;
        std::string frame;  // the batch, as the file has it
        std::uint64_t offset = 0;
    };

    void find_hits(const Store& reads, Slot& slot);
    void add_text(const Store& reads, HitBatch& batch) const;
    void resolve(HitBatch& batch) const;
    void prepare(std::size_t slot);
    void deliver(std::size_t slot);
    void release(std::size_t slot);
    [[noreturn]] void fail_to_keep() const;

    Runtime& runtime_;
    bool resolves_;
    std::size_t entry_bytes_;
    HitTally& tally_;
    HitConsumer* consumer_;
    PerThread<Placer> placers_;
    TextCounts exact_hits_;  // by entries
    std::deque<Slot> slots_;
    bool any_waits_ = false;
    Descriptor file_;
    std::uint64_t file_size_ = 0;
};

}  // namespace slidesort::detail

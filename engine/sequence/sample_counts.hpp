// Abundances in several samples: those of a wide table's records, or of records that were merged.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "engine/sequence/values.hpp"

namespace slidesort::detail {

class Store;

struct SampleCount {
    std::uint32_t sample;
    std::uint64_t abundance;
};

class SampleCounts {
public:
    // A record's value in `samples` has "NAME TAB COUNT TAB" for each of its samples, of which
    // `names` lists all. Afterwards `samples` holds the names alone.
    SampleCounts(Runtime& runtime, Values& samples, std::uint32_t records,
                 std::span<const std::string> names);
    // Row i sums the store's records(i), which is called from several threads.
    SampleCounts(Runtime& runtime, const Store& store, std::size_t rows,
                 const std::function<std::span<const std::uint32_t>(std::uint32_t)>& records);

    // Calls visit(SampleCount), once for each sample that the row has.
    template <class Visit>
    void for_each(std::uint32_t row, const Visit& visit) const {
        for (const Entry* own = &firsts_[row]; own->sample != kNoSample; own = &others_[own->next])
            visit(SampleCount{own->sample, own->abundance});
    }
    void prefetch(std::uint32_t row) const { __builtin_prefetch(&firsts_[row]); }

private:
    static constexpr std::uint32_t kNoSample = ~std::uint32_t{0};

    // Most rows have one sample, so the first lies with the row. others_[0] ends every list.
    struct Entry {
        std::uint64_t abundance;
        std::uint32_t sample;
        std::uint32_t next;
    };
    using AddCounts = std::function<void(std::uint32_t row, std::vector<SampleCount>&)>;
    void fill(Runtime& runtime, std::size_t rows, std::size_t most_others, const AddCounts& add);

    Buffer<Entry> firsts_;
    Buffer<Entry> others_;
};

}  // namespace slidesort::detail

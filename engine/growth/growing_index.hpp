// The records of an Index as items, and a table of their keys. A search looks up the records that
// share a key with its batch, and the usual pipeline then compares the batch with those alone.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "engine/divide/items/item_store.hpp"
#include "engine/growth/key_plan.hpp"
#include "engine/growth/key_shards.hpp"
#include "engine/pairs/request.hpp"

namespace slidesort::detail {

// What changes only with the first record of a new shape.
class IndexShapes {
public:
    ItemKind kind;
    std::map<Shape, std::shared_ptr<const KeyPlan>> plans;

    // The keys of a query. Null if they are more than `most`.
    using Probes = std::shared_ptr<const std::vector<KeyRuns>>;
    [[nodiscard]] Probes probes(const Model& model, const Shape& query, std::size_t most) const;

private:
    mutable std::mutex mutex_;
    mutable std::map<std::pair<unsigned, Shape>, Probes> known_;  // by distance and shape
    mutable std::size_t known_keys_ = 0;
};

// Throws OptionError unless the batch can be compared with records of this kind.
void check_batch(const Model& model, const ItemKind& kind, const Store& batch);

class GrowingIndex {
public:
    // The batches that had been added at one time.
    struct View {
        std::uint32_t size = 0;
        std::uint32_t longest = 0;
        std::shared_ptr<const IndexShapes> shapes;
    };

    // It has no record yet, but the alphabet and the group columns of `first`.
    GrowingIndex(const Store& first, const PairOptions& options);

    [[nodiscard]] View view() const;

    // Calls `before`, and adds the batch unless that throws. Calls take turns. Returns the number
    // of its first record.
    std::uint32_t add(const Store& batch, const Execution& execution,
                      const std::function<void(const View&)>& before = {});

    // With their numbers and names, in the index's alphabet.
    [[nodiscard]] Sequences load(Workspace& work, const View& view,
                                 std::span<const std::uint32_t> records) const;
    // In ascending order: records among which are all partners of the batch.
    [[nodiscard]] std::vector<std::uint32_t> candidates(Runtime& runtime, const View& view,
                                                        const Store& batch,
                                                        const Model& model) const;
    // The same for one query, on this thread. False if they are more than `most`.
    bool few_candidates(const View& view, const Store& batch, Record query, const Model& model,
                        std::size_t most, std::vector<std::uint32_t>& records) const;
    [[nodiscard]] Item item(std::uint32_t record) const { return Item(*place_of(record)); }

private:
    // Page i holds the places of 2^i records, so that no place ever moves.
    [[nodiscard]] const char* const* place_of(std::uint32_t record) const {
        const auto page = static_cast<std::size_t>(std::bit_width(record + 1) - 1);
        return &places_[page][record + 1 - (std::size_t{1} << page)];
    }

    void prefetch_place(std::uint32_t record) const {
        __builtin_prefetch(static_cast<const void*>(place_of(record)));
    }

    [[nodiscard]] std::shared_ptr<const IndexShapes> shapes_with(const View& view,
                                                                 const Store& batch) const;
    void add_items(Workspace& work, const Store& batch, std::uint32_t first);
    void add_keys(Runtime& runtime, const IndexShapes& shapes, const Store& batch,
                  std::uint32_t first);

    Model model_;
    std::pmr::memory_resource* memory_;
    bool given_alphabet_;
    std::mutex adding_;
    mutable std::mutex view_mutex_;
    View view_;
    std::mutex fragments_mutex_;
    std::vector<Buffer<char>> fragments_;
    std::array<Buffer<const char*>, 32> places_;
    KeyShards keys_;
};

}  // namespace slidesort::detail

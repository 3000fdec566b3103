// Decides how a job's records are divided, and hands its loads to a consumer. This is the only
// place that does: records in memory are one load, or a shard of one on each rank, and otherwise
// they are items, which ranges divide.
#pragma once

#include <functional>
#include <optional>

#include "engine/divide/items/item_store.hpp"
#include "engine/divide/ranges/range_search.hpp"
#include "engine/pairs/nearest.hpp"
#include "engine/pairs/request.hpp"

namespace slidesort::detail {

// Records that are not in memory.
struct Items {
    [[nodiscard]] Sides sides() const {
        return {first.items(), second ? std::optional(second->items()) : std::nullopt};
    }

    ItemList first;
    std::optional<ItemList> second;
    ItemKind kind;
    std::uint32_t longest;
    bool has_parts;
};

// What a source yields: a request for collections in memory, or else items.
struct Records {
    Workspace& work;
    const PairOptions& options;
    const Tuning& tuning;
    std::optional<Request> held{};
    std::optional<Items> items{};
    // Of the limit, by the collections and by whatever reads them.
    std::uint64_t taken_bytes = 0;
    // The names of the samples, in alphabetical order: of each side, and then of both.
    std::array<std::vector<std::string>, 3> samples{};
    // Where the first side's records lie in their files. For items, only rank 0 knows.
    std::span<const Source> sources{};
    std::span<const Source> mate_sources{};
};

// Takes the links of a job, a load at a time. Every rank has one.
class Consumer {
public:
    Consumer() = default;
    Consumer(const Consumer&) = delete;
    Consumer& operator=(const Consumer&) = delete;
    virtual ~Consumer() = default;

    // Called before the first load of a job that has several, in one process or on ranks.
    virtual void expect_many_loads() = 0;
    // After an Attempt has failed, the same records come again in other loads.
    virtual void take(const Load& load) = 0;
    // As RangeJob::during.
    virtual void during(const std::function<void()>& step) { step(); }
    // After the last of many loads. The statistics are those of all ranks.
    virtual void join_loads(PairStats& /*stats*/) {}

    // What the items of records in memory must carry.
    ItemChoice fields;
    // Memory that it takes for each record of one load, besides the runtime's.
    std::uint64_t uncounted_per_record = 0;
    // Whether it works only on collections in memory.
    bool needs_collections = false;
    // Under `top`: whether it drops the links that are not is_closest() in the end.
    bool drops_farther_links = false;
};

class Division {
public:
    explicit Division(Records& records);

    // Searches each load, and passes its verified links to the consumer. Every rank calls this.
    PairStats search(Consumer& consumer);

    // The rest is for the consumer.

    [[nodiscard]] const Request* held() const { return records_.held ? &*records_.held : nullptr; }
    // Null while the job needs none.
    [[nodiscard]] Items* items() { return records_.items ? &*records_.items : nullptr; }
    [[nodiscard]] bool two_collections() const { return two_collections_; }
    // As in Request.
    [[nodiscard]] bool own_partners() const { return own_partners_; }
    // Of the first collection.
    [[nodiscard]] std::uint64_t records() const { return firsts_; }
    [[nodiscard]] const Model& model() const { return model_; }
    [[nodiscard]] bool is_closest(std::uint32_t record, std::uint16_t distance) const {
        return !closest_ || closest_->is_closest(record, distance);
    }

    // Makes the search one of distinct sequences. With `only_pairs`, a weight counts the copies.
    // Returns the items that they were made of, for the first collection.
    ItemList merge_copies(const CopyMerging& merging);
    // Visits stores that have each record of the first collection once, over all ranks.
    void for_each_store(const std::function<void(const Store&)>& visit);
    // For a step after the search: loads the collections in memory once more.
    void load_again(const TakeLoad& take);
    // Once the search has ended, their memory and files may go to other use.
    void drop_items() { records_.items.reset(); }
    void end_phase(const char* name) { clock_.end(name); }

    Workspace& work;
    const PairOptions& options;
    const Tuning& tuning;

private:
    // False if that met the limit.
    bool load_held(const TakeLoad& take);
    void make_held_items();
    void search_items(const Model& model, const Sides& sides, double share, const TakeLoad& take);
    void search_for_nearest(const Items& items);
    void offer_links(const Load& load, std::span<const Link> found, unsigned least_new,
                     const LinkSink& sink);
    void add_up_ranks();

    Records& records_;
    Consumer* consumer_ = nullptr;
    bool own_partners_;
    bool two_collections_;
    std::uint64_t firsts_;
    Model model_;
    PairStats stats_;
    PhaseClock clock_;
    std::optional<Workspace::Aside> taken_;
    std::optional<Workspace::Aside> closest_bytes_;
    std::optional<Closest> closest_;
    std::uint64_t needed_ = 0;
    bool weighted_ = false;
};

}  // namespace slidesort::detail

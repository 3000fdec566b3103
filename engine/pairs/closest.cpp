#include "engine/pairs/closest.hpp"

#include <thread>

namespace slidesort::detail {
namespace {

// K partners have at most so many distances.
std::size_t slots_of_query(unsigned top, unsigned limit) {
    return top == 1 ? 0 : std::min(top, limit + 1);
}

}  // namespace

Closest::Closest(Runtime& runtime, std::size_t queries, unsigned top, unsigned limit)
    : runtime_(runtime),
      top_(top),
      slots_(slots_of_query(top, limit)),
      bounds_(runtime.shared_array(queries, kNone)),
      tallies_(runtime.shared_array(queries * slots_, Slot{})),
      locks_(runtime.shared_array<std::uint8_t>(slots_ > 0 ? queries : 0, 0)) {}

std::uint64_t Closest::bytes_per_query(unsigned top, unsigned limit) {
    // Its lock, and the arrays of share().
    constexpr std::uint64_t kBesideSlots = 13;
    const std::size_t slots = slots_of_query(top, limit);
    return sizeof(std::uint16_t) + (slots > 0 ? slots * sizeof(Slot) + kBesideSlots : 0);
}

bool Closest::add_to_tally(std::uint32_t query, std::uint16_t distance, std::uint64_t partners) {
    const std::atomic_ref lock(locks_[query]);
    while (lock.exchange(1, std::memory_order_acquire) != 0) std::this_thread::yield();
    const std::span tally(&tallies_[query * slots_], slots_);
    const auto place = std::ranges::find_if(
        tally, [&](Slot slot) { return slot.partners == 0 || slot.distance >= distance; });
    if (place != tally.end()) {
        if (place->partners == 0 || place->distance > distance) {
            std::shift_right(place, tally.end(), 1);
            *place = {0, distance};
        }
        place->partners =
            static_cast<std::uint32_t>(std::min<std::uint64_t>(place->partners + partners, top_));
    }
    std::uint64_t within = 0;
    const auto last =
        std::ranges::find_if(tally, [&](Slot slot) { return (within += slot.partners) >= top_; });
    const std::uint16_t bound =
        atomic_min(bounds_[query], last != tally.end() ? last->distance : kNone);
    lock.store(0, std::memory_order_release);
    return distance <= bound;
}

// The ranks go through their tallies together, in order of distance.
void Closest::share(const std::function<void(std::span<std::uint16_t>)>& least,
                    const std::function<void(std::span<std::uint32_t>)>& sums) {
    const std::size_t queries = bounds_.size();
    least({bounds_.data(), queries});
    if (slots_ == 0) return;
    auto taken = runtime_.shared_array<std::uint16_t>(queries, 0);  // slots
    auto missing = runtime_.shared_array(queries, top_);
    auto distances = runtime_.shared_array<std::uint16_t>(queries);
    auto partners = runtime_.shared_array<std::uint32_t>(queries);
    for (std::size_t step = 0; step < slots_; ++step) {
        const auto next = [&](std::size_t query) {
            return tallies_[query * slots_ + taken[query]];
        };
        runtime_.for_each_index(queries, [&](std::size_t query) {
            distances[query] = next(query).partners > 0 ? next(query).distance : kNone;
        });
        least({distances.data(), queries});
        runtime_.for_each_index(queries, [&](std::size_t query) {
            partners[query] = next(query).distance == distances[query] ? next(query).partners : 0;
            if (partners[query] > 0) ++taken[query];
        });
        sums({partners.data(), queries});
        runtime_.for_each_index(queries, [&](std::size_t query) {
            missing[query] -= std::min(missing[query], partners[query]);
            if (missing[query] == 0) bounds_[query] = std::min(bounds_[query], distances[query]);
        });
    }
}

}  // namespace slidesort::detail

#include "engine/sequence/duplicate_names.hpp"

#include <array>
#include <atomic>
#include <cstring>

#include "engine/containers/hash.hpp"
#include "engine/containers/key_table.hpp"

namespace slidesort::detail {
namespace {

constexpr std::uint32_t kNoRecord = ~std::uint32_t{0};

// Up to 8 bytes of a padded name, as a number that compares as the text does.
std::uint64_t word_at(std::string_view name, std::size_t at) {
    std::uint64_t word = 0;
    std::memcpy(&word, name.data() + at, sizeof word);
    return __builtin_bswap64(word) >> 8 * (8 - std::min<std::size_t>(name.size() - at, 8));
}

// Shorter first, so that serial numbers are in order.
bool precedes(std::string_view a, std::string_view b) {
    if (a.size() != b.size()) return a.size() < b.size();
    for (std::size_t at = 0; at < a.size(); at += 8) {
        if (word_at(a, at) != word_at(b, at)) return word_at(a, at) < word_at(b, at);
    }
    return false;
}

// Names in ascending order are distinct. Archives and simulators number their reads, so this test
// often saves hashing them.
bool names_ascend(Runtime& runtime, std::span<const Slab> slabs) {
    std::atomic<bool> ascend = true;
    runtime.for_each(slabs.size(), [&](std::size_t p) {
        if (!ascend) return;
        std::array spellers{NameSpeller(runtime.memory()), NameSpeller(runtime.memory())};
        std::string_view previous =
            p == 0 ? "" : spellers[1]({slabs[p - 1], slabs[p - 1].count - 1});
        for (std::uint32_t i = 0; i < slabs[p].count; ++i) {
            const std::string_view name = spellers[i % 2]({slabs[p], i});
            if (!precedes(std::exchange(previous, name), name)) {
                ascend = false;
                return;
            }
        }
    });
    return ascend;
}

// Unnamed records hash their number, so that they do not form one large group.
std::uint32_t key_of(std::string_view name, std::uint64_t record) {
    Hasher hash(name.empty() ? record : 0);
    for (std::size_t at = 0; at < name.size(); at += 8) hash.add(word_at(name, at));
    return hash.value();
}

}  // namespace

std::optional<std::uint32_t> first_duplicate_name(Runtime& runtime, const Store& store) {
    const bool named = std::ranges::any_of(
        store.slabs(), [](const Slab& slab) { return slab.names.longest() > 0; });
    if (!named || names_ascend(runtime, store.slabs())) return std::nullopt;

    const auto keys = [&](std::size_t record, std::span<std::uint32_t> out) {
        NameSpeller spell(runtime.memory());
        for (std::uint32_t& key : out) {
            key = key_of(spell(store[static_cast<std::uint32_t>(record)]), record);
            ++record;
        }
    };
    PerThread<std::uint32_t> firsts(kNoRecord);
    for_each_repeat(runtime, store.size(), keys, [&](const Bunches& found) {
        std::uint32_t& first = firsts.local();
        for (const kernels::Bunch bunch : found.bunches) {
            for (std::uint32_t i = bunch.left_begin + 1;
                 i < bunch.left_end && found.left[i] < first; ++i) {
                const std::string name = store[found.left[i]].name();
                const auto earlier = found.left.subspan(bunch.left_begin, i - bunch.left_begin);
                const auto same = [&](std::uint32_t other) { return store[other].name() == name; };
                if (!name.empty() && std::ranges::any_of(earlier, same)) first = found.left[i];
            }
        }
    });
    const std::uint32_t first =
        firsts.combine([](std::uint32_t a, std::uint32_t b) { return std::min(a, b); });
    return first == kNoRecord ? std::nullopt : std::optional(first);
}

}  // namespace slidesort::detail

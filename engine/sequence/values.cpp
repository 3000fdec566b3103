#include "engine/sequence/values.hpp"

#include <array>
#include <numeric>

#include "engine/containers/hash.hpp"
#include "engine/containers/key_table.hpp"
#include "engine/runtime/prefix_sums.hpp"

namespace slidesort::detail {
namespace {

constexpr std::size_t kLeastValueSlots = 64;
constexpr std::size_t kSlotsPerValue = 4;

std::string_view value_at(const char* entry) {
    std::uint32_t size = 0;
    std::memcpy(&size, entry, sizeof size);
    return {entry + ValueTable::kSizeBytes, size};
}

// Here and below, a value is followed by readable padding.
bool same_value(std::string_view a, std::string_view b) {
    std::uint64_t differ = a.size() ^ b.size();
    for (std::size_t at = 0; at < a.size() && differ == 0; at += 8)
        differ = word_of(a, at) ^ word_of(b, at);
    return differ == 0;
}

// For each entry, the first that has the same value.
Buffer<std::uint32_t> first_equal(Runtime& runtime, const Buffer<const char*>& entries) {
    auto firsts = runtime.shared_array<std::uint32_t>(entries.size());
    const auto keys = [&](std::size_t entry, std::span<std::uint32_t> out) {
        for (std::uint32_t& key : out) {
            key = hash_of_text(value_at(entries[entry]));
            firsts[entry] = static_cast<std::uint32_t>(entry);
            ++entry;
        }
    };
    for_each_repeat(runtime, entries.size(), keys, [&](const Bunches& found) {
        constexpr std::size_t kAhead = 24;  // entries that are fetched ahead, to hide the wait
        const auto met = runtime.arena().take<const char*>(found.left.size() + kAhead);
        std::fill(std::ranges::transform(found.left, met.begin(),
                                         [&](std::uint32_t entry) { return entries[entry]; })
                      .out,
                  met.end(), entries[0]);
        for (const kernels::Bunch bunch : found.bunches) {
            for (std::uint32_t i = bunch.left_begin; i < bunch.left_end; ++i) {
                prefetch_padded(met[i + kAhead]);
                prefetch_padded(met[i + kAhead] + 24);
                // Unless two hashes have collided, this stops at once.
                std::uint32_t first = bunch.left_begin;
                while (first < i && !same_value(value_at(met[first]), value_at(met[i]))) ++first;
                if (first < i) firsts[found.left[i]] = found.left[first];
            }
        }
    });
    return firsts;
}

}  // namespace

ValueTable::ValueTable(std::pmr::memory_resource* memory)
    : memory_(memory),
      entries_(memory),
      known_(memory),
      slots_(kLeastValueSlots, memory),
      numbers_(memory) {
    clear();
}

void ValueTable::clear() {
    if (known_.size() > 1) std::ranges::fill(slots_, 0);
    entries_.clear();
    entries_.append(std::array<char, kSizeBytes>{});
    open_ = 0;
    known_.clear();
    known_.push_back({});
    numbers_.clear();
}

void ValueTable::grow() {
    slots_.assign(2 * slots_.size(), 0);
    for (std::uint32_t i = 1; i < known_.size(); ++i)
        find_slot(std::span(slots_), known_[i].hash, [](std::uint32_t) { return 1U; }) = i;
}

std::uint32_t ValueTable::close() {
    const auto size = static_cast<std::uint32_t>(entries_.size() - open_ - kSizeBytes);
    const std::string_view value(entries_.data() + open_ + kSizeBytes, size);
    const std::uint32_t hash = hash_of_text(value);
    std::uint32_t& slot = find_slot(std::span(slots_), hash, [&](std::uint32_t i) {
        return i != 0 && known_[i].hash == hash &&
                       same_value(value_at(&entries_[known_[i].start]), value)
                   ? 0U
                   : 1U;
    });
    if (slot != 0) {
        drop_open();
        return slot - 1;
    }
    const auto number = static_cast<std::uint32_t>(known_.size() - 1);
    slot = number + 1;
    known_.push_back({open_, hash});
    std::memcpy(entries_.data() + open_, &size, sizeof size);
    open_ = entries_.size();
    entries_.room(kSizeBytes);
    drop_open();
    if (known_.size() * kSlotsPerValue > slots_.size()) grow();
    return number;
}

std::string_view ValueTable::operator[](std::uint32_t number) const {
    return value_at(&entries_[known_[number + 1].start]);
}

void ValueTable::close_for(std::size_t record) {
    if (numbers_.size() < record) {
        const std::string value(entries_.data() + open_ + kSizeBytes,
                                entries_.data() + entries_.size());
        drop_open();
        while (numbers_.size() < record) numbers_.push_back(close());
        append(value);
    }
    numbers_.push_back(close());
}

LocalValues ValueTable::pack(std::size_t records) {
    if (numbers_.empty()) return {};
    while (numbers_.size() < records) numbers_.push_back(close());
    const auto count = static_cast<std::uint32_t>(known_.size() - 1);
    // Not in tight memory, since these are freed long before the letters are.
    LocalValues values{
        {entries_.span().first(open_), memory_}, count, {}, static_cast<std::uint32_t>(records)};
    if (count > 1) values.numbers = {numbers_.span(), memory_};
    clear();
    return values;
}

Values::Values(Runtime& runtime, std::span<const LocalValues> slabs) {
    if (std::ranges::none_of(slabs, [](const LocalValues& slab) { return slab.count > 0; })) return;
    static constexpr std::array<char, kernels::kPadding> kEmptyEntry{};
    std::vector<std::size_t> first_entries{0};
    std::vector<std::size_t> first_records{0};
    for (const LocalValues& slab : slabs) {
        first_entries.push_back(first_entries.back() + std::max(slab.count, 1U));
        first_records.push_back(first_records.back() + slab.records);
    }
    auto entries = runtime.shared_array<const char*>(first_entries.back());
    runtime.for_each(slabs.size(), [&](std::size_t p) {
        const char* entry = slabs[p].count > 0 ? slabs[p].entries.data() : kEmptyEntry.data();
        for (std::size_t i = first_entries[p]; i < first_entries[p + 1]; ++i)
            entries[i] = std::exchange(entry, std::to_address(value_at(entry).end()));
    });

    const Buffer<std::uint32_t> firsts = first_equal(runtime, entries);
    const PrefixSums distinct(runtime, firsts.size(),
                              [&](std::size_t i) { return firsts[i] == i ? 1U : 0U; });
    auto number_of = runtime.shared_array<std::uint32_t>(firsts.size());
    auto chosen = runtime.shared_array<const char*>(distinct.total());
    distinct.for_each([&](std::size_t i, std::uint64_t number) {
        number_of[i] = static_cast<std::uint32_t>(number);
        if (firsts[i] == i) chosen[number] = entries[i];
    });
    const PrefixSums bytes(runtime, chosen.size(),
                           [&](std::size_t i) { return value_at(chosen[i]).size(); });
    text_ = runtime.shared_array<char>(bytes.total());
    starts_ = runtime.shared_array<std::uint64_t>(chosen.size() + 1);
    starts_[chosen.size()] = bytes.total();
    bytes.for_each([&](std::size_t i, std::uint64_t start) {
        starts_[i] = start;
        std::ranges::copy(value_at(chosen[i]), text_.data() + start);
    });

    if (chosen.size() == 1) return;
    numbers_ = runtime.shared_array<std::uint32_t>(first_records.back());
    runtime.for_each(slabs.size(), [&](std::size_t p) {
        const Buffer<std::uint32_t>& local = slabs[p].numbers;
        for (std::size_t i = 0; i < slabs[p].records; ++i) {
            numbers_[first_records[p] + i] =
                number_of[firsts[first_entries[p] + (local.empty() ? 0 : local[i])]];
        }
    });
}

Values::Values(Runtime& runtime, std::uint32_t records,
               const std::function<std::string(std::uint32_t)>& text) {
    constexpr std::uint32_t kSlabRecords = 16384;
    std::vector<LocalValues> slabs((std::size_t{records} + kSlabRecords - 1) / kSlabRecords);
    runtime.for_each(slabs.size(), [&](std::size_t p) {
        const auto first = static_cast<std::uint32_t>(p * kSlabRecords);
        const std::uint32_t count = std::min(records - first, kSlabRecords);
        ValueTable table(runtime.memory());
        for (std::uint32_t i = 0; i < count; ++i) {
            table.append(text(first + i));
            table.close_for(i);
        }
        slabs[p] = table.pack(count);
    });
    *this = Values(runtime, slabs);
}

Values Values::changed(Runtime& runtime,
                       const std::function<std::string(std::string_view)>& change) const {
    Values result(runtime, size(), [&](std::uint32_t number) { return change(text(number)); });
    if (result.size() < 2) return result;
    auto numbers = runtime.shared_array<std::uint32_t>(numbers_.size());
    runtime.for_each_index(numbers.size(),
                           [&](std::size_t i) { numbers[i] = result.numbers_[numbers_[i]]; });
    result.numbers_ = std::move(numbers);
    return result;
}

std::vector<std::uint32_t> Values::in_order() const {
    std::vector<std::uint32_t> order(size());
    std::iota(order.begin(), order.end(), 0U);
    std::erase_if(order, [&](std::uint32_t number) { return text(number).empty(); });
    std::ranges::sort(order, {}, [&](std::uint32_t number) { return text(number); });
    return order;
}

std::vector<std::string> Values::texts_in_order() const {
    std::vector<std::string> texts;
    for (const std::uint32_t number : in_order()) texts.emplace_back(text(number));
    return texts;
}

}  // namespace slidesort::detail

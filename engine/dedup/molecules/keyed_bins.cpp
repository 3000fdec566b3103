#include "engine/dedup/molecules/keyed_bins.hpp"

#include <array>

#include "engine/containers/hash.hpp"

namespace slidesort::detail {

// Further notes go to a temporary file.
constexpr std::uint64_t kHeldNoteBytes = std::uint64_t{4} << 20;
// Under a limit, fewer bins make longer fragments, which take less memory to keep track of.
constexpr std::uint32_t kFewerBins = 4;

KeyedBins::KeyedBins(Workspace& work, std::uint32_t salt)
    : work_(work),
      salt_(salt),
      bins_(work, work.most_bins() / (work.limited() ? kFewerBins : 1), kHeldNoteBytes),
      writers_(work, bins_) {}

void KeyedBins::add(const KeyedNote& note) {
    const auto size_of = [](std::string_view text) {
        SLIDESORT_ASSERT(text.size() <= KeyedNote::kMostTextBytes);
        return static_cast<std::uint8_t>(text.size());
    };
    const NotePart::Head head{note.record,       note.value,        note.small_value,
                              size_of(note.key), size_of(note.umi), size_of(note.name)};
    std::array<char, sizeof head + 3 * KeyedNote::kMostTextBytes + kernels::kPadding> entry;
    std::memcpy(entry.data(), &head, sizeof head);
    char* end = entry.data() + sizeof head;
    for (const std::string_view text : {note.key, note.umi, note.name})
        end = std::ranges::copy(text, end).out;
    // The tables of a part hash with salt 0.
    const std::uint64_t hash = hash_of_text({&entry[sizeof head], note.key.size()}, salt_ + 1);
    writers_.local().add(hash * bins_.size() >> 32, {entry.data(), end});
}

void KeyedBins::drain(const std::function<void(const NotePart&)>& visit) {
    // With more at once, memory would grow by more than a few bytes for each molecule.
    constexpr unsigned kMostPartsAtOnce = 8;
    writers_.flush();
    bins_.exchange(alone());
    std::atomic<std::size_t> next = 0;
    const unsigned lanes =
        work_.limited() ? 1 : std::min(work_.runtime().threads(), kMostPartsAtOnce);
    work_.runtime().for_each(lanes, [&](std::size_t /*lane*/) {
        for (std::size_t bin = next++; bin < bins_.size(); bin = next++) {
            work_.runtime().throw_if_stopped();
            if (!bins_[bin].empty())
                Runtime::isolate([&] { visit_within_limit(bins_[bin], visit); });
            bins_.drop(bin);
        }
    });
}

void KeyedBins::visit_within_limit(Fragments fragments,
                                   const std::function<void(const NotePart&)>& visit) {
    // In tables that double as they grow, and in the search of their UMIs.
    constexpr std::uint64_t kBytesPerNote = 512;
    const Volume volume = volume_of(fragments);
    if (!work_.limited() || volume.entries == unsplit_ ||
        kBytesPerNote * volume.entries <= work_.load_bytes()) {
        visit({work_, fragments});
        return;
    }
    KeyedBins finer(work_, salt_ + 1);
    finer.unsplit_ = volume.entries;
    NotePart(work_, fragments).for_each([&](const KeyedNote& note) { finer.add(note); });
    finer.drain(visit);
}

}  // namespace slidesort::detail

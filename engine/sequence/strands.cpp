#include "engine/sequence/strands.hpp"

#include <numeric>
#include <vector>

#include <slidesort/error.hpp>

namespace slidesort::detail {

Strands::Strands(Runtime& runtime, const Store& store, bool both,
                 const std::function<bool(std::uint32_t)>& wanted) {
    if (store.size() > OrientedId::kMostSequences)
        throw Error("this job's limit is 2,147,483,647 records, since it numbers both strands");
    const bool only_acgt =
        std::ranges::all_of(store.slabs(), [](const Slab& slab) { return slab.upper.empty(); });
    planes_ = only_acgt ? kernels::kLowPlanes : kernels::kAllPlanes;
    places_ = {store.size(), runtime.memory()};
    // The band kernels read up to 64 letters before a strand, and 128 after it.
    constexpr std::uint32_t kWordsBefore = 1;
    constexpr std::uint32_t kWordsAfter = 2;
    const auto words_of_record = [both](std::uint64_t letters) {
        return (both ? 2 : 1) * ((letters + 63) / 64);
    };
    // The lengths come first. A slab's places follow once the words before it are known.
    const std::span<const Slab> slabs = store.slabs();
    std::vector<std::uint64_t> firsts(slabs.size() + 1, kWordsBefore);
    std::vector<std::uint64_t> letters_of(slabs.size());
    runtime.for_each(slabs.size(), [&](std::size_t number) {
        const Slab& slab = slabs[number];
        std::uint64_t words = 0;
        std::uint64_t sum = 0;
        for (std::uint32_t i = 0; i < slab.count; ++i) {
            const std::uint32_t letters =
                !wanted || wanted(slab.first + i) ? slab.letters.size(i) : 0;
            places_[slab.first + i] = words << kLengthBits | letters;
            sum += letters;
            words += words_of_record(letters);
        }
        firsts[number + 1] = words;
        letters_of[number] = sum;
    });
    std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
    letters_ = std::reduce(letters_of.begin(), letters_of.end());
    for (const Slab& slab : slabs) longest_ = std::max(longest_, slab.letters.most);
    const std::uint64_t used = firsts.back();
    words_ = runtime.shared_array<std::uint64_t>((used + kWordsAfter) * planes_);
    std::fill_n(words_.data(), kWordsBefore * planes_, 0);
    std::fill_n(words_.data() + used * planes_, kWordsAfter * planes_, 0);

    const Alphabet alphabet = store.alphabet();
    runtime.for_each(slabs.size(), [&](std::size_t number) {
        const Slab& slab = slabs[number];
        for (std::uint32_t i = 0; i < slab.count; ++i) {
            places_[slab.first + i] += firsts[number] << kLengthBits;
            const OrientedId strand = OrientedId::forward(slab.first + i);
            const std::uint32_t letters = length(strand);
            std::uint64_t* forward = words_.data() + start(strand) / 64 * planes_;
            std::uint64_t* backward = words_.data() + start(strand.flipped()) / 64 * planes_;
            for (std::uint32_t at = 0; at < letters; at += 64) {
                const std::uint32_t count = std::min(letters - at, 64U);
                forward = std::copy_n(letter_words({slab, i}, at, count, alphabet).data(), planes_,
                                      forward);
                if (!both) continue;
                const LetterWords last =
                    letter_words({slab, i}, letters - at - count, count, alphabet);
                const LetterWords flipped = alphabet == Alphabet::dna
                                                ? reverse_complement(last, count)
                                                : reversed(last, count);
                backward = std::copy_n(flipped.data(), planes_, backward);
            }
        }
    });
}

}  // namespace slidesort::detail

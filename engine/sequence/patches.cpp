#include "engine/sequence/patches.hpp"

#include <bit>
#include <mutex>

#include "engine/containers/hash.hpp"
#include "engine/sequence/letter_costs.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

std::span<const Patch> patches_from(Record record, std::uint32_t at) {
    const std::span<const Patch> all = record.patches();
    return {std::ranges::partition_point(all, [&](Patch patch) { return patch.end <= at; }),
            all.end()};
}

// The planes of so many words stay in the nearest cache.
constexpr std::uint32_t kStretchWords = 256;
// The alphabet is not known yet, and the blanks of DNA include those of proteins.
constexpr std::uint32_t kAnyBlank = blank_set(Alphabet::dna);

}  // namespace

LetterWords patched_words(Record record, std::uint32_t at, std::uint32_t count) {
    const LetterWords* const from = record.slab.template_words->data() + at / 64;
    LetterWords words{};
    for (std::size_t p = 0; p < words.size(); ++p)
        words[p] = (from[0][p] >> at % 64 | from[1][p] << 1 << (63 - at % 64)) & first_bits(count);
    for (const Patch patch : patches_from(record, at)) {
        if (patch.begin >= at + count) break;
        const std::uint32_t end = std::min<std::uint32_t>(patch.end, at + count);
        set_code(words, first_bits(end - at) & ~first_bits(std::max(patch.begin, at) - at),
                 patch.code);
    }
    return words;
}

std::uint32_t next_patched(Record record, std::uint32_t at) {
    const std::span<const Patch> rest = patches_from(record, at);
    return rest.empty() ? record.length() : std::max(rest.front().begin, at);
}

std::uint32_t key_of_patches(Record record) {
    constexpr std::uint32_t kAlikeInDna = set_of_letters("TU");
    Hasher hash(record.length());
    for (const Patch patch : record.patches()) {
        if (!holds_code(kAlikeInDna, patch.code)) {
            hash.add(std::uint64_t{patch.begin} << 32 | std::uint64_t{patch.end} << 5 | patch.code);
            continue;
        }
        for (std::uint32_t at = patch.begin; at < patch.end; ++at) {
            if (!holds_code(kAlikeInDna, code_at((*record.slab.template_words)[at / 64], at % 64)))
                hash.add(at);
        }
    }
    return hash.value();
}

std::uint32_t count_in_patches(Record record, std::uint32_t set) {
    std::uint32_t count = 0;
    for (const Patch patch : record.patches())
        count += holds_code(set, patch.code) ? patch.end - patch.begin : 0;
    return count;
}

// Some letters of a record, as kernels::pack leaves them.
struct PatchMaker::Stretch {
    std::uint32_t first_word;
    std::uint32_t letters;
    std::array<std::uint64_t, std::size_t{2} * kStretchWords> low;
    std::array<std::uint64_t, std::size_t{3} * kStretchWords> upper;

    [[nodiscard]] std::uint32_t words() const { return (letters + 63) / 64; }
    [[nodiscard]] std::uint64_t inside(std::uint32_t word) const {
        return first_bits(letters - 64 * word);
    }
    LetterWords operator[](std::size_t word) const {
        return {low[2 * word], low[2 * word + 1], upper[3 * word], upper[3 * word + 1],
                upper[3 * word + 2]};
    }
    [[nodiscard]] std::uint64_t not_blank(std::uint32_t word) const {
        return inside(word) & ~places_in_set((*this)[word], kAnyBlank);
    }
};

bool PatchMaker::fills_holes(const Stretch& stretch) const {
    if (stretch.first_word + stretch.words() > holes_.size()) return true;
    for (std::uint32_t word = 0; word < stretch.words(); ++word) {
        const std::uint64_t holes = holes_[stretch.first_word + word];
        if (holes != 0 && (holes & stretch.not_blank(word)) != 0) return true;
    }
    return false;
}

void PatchMaker::fill_holes(const Stretch& stretch) {
    LetterWords empty{};
    set_code(empty, ~std::uint64_t{0}, kNoLetter);
    template_.resize(std::max<std::size_t>(holes_.size(), stretch.first_word + stretch.words()),
                     empty);
    holes_.resize(template_.size(), ~std::uint64_t{0});
    for (std::uint32_t word = 0; word < stretch.words(); ++word) {
        const std::uint64_t filled = holes_[stretch.first_word + word] & stretch.not_blank(word);
        holes_[stretch.first_word + word] &= ~filled;
        LetterWords& own = template_[stretch.first_word + word];
        for (std::size_t p = 0; p < own.size(); ++p) own[p] ^= (own[p] ^ stretch[word][p]) & filled;
    }
}

// The record's patches start at `first`.
void PatchMaker::add_patches(const Stretch& stretch, std::size_t first,
                             GrowingBuffer<Patch>& patches) const {
    const LetterWords* const usual = &template_[stretch.first_word];
    for (std::uint32_t word = 0, words = stretch.words(); word < words; ++word) {
        const LetterWords own = stretch[word];
        std::uint64_t differ = 0;
#pragma GCC unroll 5
        for (std::size_t p = 0; p < own.size(); ++p) differ |= own[p] ^ usual[word][p];
        if (differ == 0) [[likely]]
            continue;
        for (differ &= stretch.inside(word); differ != 0;) {
            const auto bit = static_cast<std::uint32_t>(std::countr_zero(differ));
            const std::uint32_t code = code_at(own, bit);
            const auto length =
                static_cast<std::uint32_t>(std::countr_one((differ & places_of(own, code)) >> bit));
            differ &= ~first_bits(bit + length);
            const std::uint32_t at = 64 * (stretch.first_word + word) + bit;
            std::uint32_t begin = at;
            if (patches.size() > first && patches.back().end == at && patches.back().code == code) {
                begin = patches.back().begin;
                patches.resize(patches.size() - 1);
            }
            patches.push_back({begin, (at + length) & (2 * kMaxLetters - 1), code % kCodes});
        }
    }
}

void PatchMaker::pack(Runtime& runtime, std::span<const char> text, Slab& slab) {
    GrowingBuffer<Patch> patches(runtime.memory());
    slab.patch_starts = runtime.tight_memory().array<std::uint32_t>(slab.count + 1);
    Stretch stretch{};
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        slab.patch_starts[i] = static_cast<std::uint32_t>(patches.size());
        for (std::uint32_t at = 0; at < slab.letters.size(i); at += stretch.letters) {
            stretch.first_word = at / 64;
            stretch.letters = std::min(slab.letters.size(i) - at, 64 * kStretchWords);
            slab.foreign_letters +=
                runtime.kernels().pack(&text[slab.letters.start(i) + at], stretch.letters,
                                       stretch.low.data(), stretch.upper.data());
            std::shared_lock reading(turn_);
            if (fills_holes(stretch)) {
                reading.unlock();
                {
                    const std::lock_guard writing(turn_);
                    fill_holes(stretch);
                }
                reading.lock();
            }
            add_patches(stretch, slab.patch_starts[i], patches);
        }
    }
    slab.patch_starts[slab.count] = static_cast<std::uint32_t>(patches.size());
    slab.patches = runtime.tight_memory().copy(patches.span());
    for (std::uint32_t i = 0; i < slab.count; ++i)
        slab.neutral_letters += count_in_patches({slab, i}, set_of_letters("-?"));
}

std::shared_ptr<const Buffer<LetterWords>> PatchMaker::copy_of_template(Runtime& runtime) const {
    return std::make_shared<Buffer<LetterWords>>(template_, runtime.memory());
}

}  // namespace slidesort::detail

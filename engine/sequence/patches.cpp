#include "engine/sequence/patches.hpp"

#include "engine/containers/hash.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

std::span<const Patch> patches_from(Record record, std::uint32_t at) {
    const std::span<const Patch> all = record.patches();
    return {std::ranges::partition_point(all, [&](Patch patch) { return patch.end <= at; }),
            all.end()};
}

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

}  // namespace slidesort::detail

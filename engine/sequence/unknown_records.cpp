// The records that are left out for their unknown letters. Which letters those are depends on the
// alphabet, so this is decided after reading.
#include <fmt/format.h>

#include <bit>
#include <cmath>

#include "engine/runtime/runtime.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {
namespace {

// Visits at least the records that have an unknown letter. Few do, so it scans the slab as a whole.
template <class Visit>
void for_each_suspect(const Slab& slab, Alphabet alphabet, const Visit& visit) {
    if (slab.upper.empty() && !slab.patched()) return;
    const std::uint32_t letters = slab.letters.start(slab.count);
    for (std::uint32_t at = 0, next = 0; at < letters; at += 64) {
        const std::uint32_t count = std::min(letters - at, 64U);
        if (!slab.patched() &&
            unknown_letters(SlabPlanes(slab).words(at, count, alphabet), alphabet) == 0)
            continue;
        for (; next < slab.count && slab.letters.start(next) < at + count; ++next) {
            if (slab.letters.start(next + 1) > at) visit(Record{slab, next});
        }
    }
}

template <class Test>
LeftOut tally_records(Runtime& runtime, const Store& store, Reason reason, const Test& test) {
    struct Found {
        std::uint32_t records = 0;
        std::uint32_t first = 0;
    };
    std::vector<Found> by_slab(store.slabs().size());
    runtime.for_each(by_slab.size(), [&](std::size_t p) {
        Found found;
        for_each_suspect(store.slabs()[p], store.alphabet(), [&](Record record) {
            if (test(record) && found.records++ == 0) found.first = record.number();
        });
        by_slab[p] = found;
    });
    LeftOut left_out;
    for (const auto [records, first] : by_slab) {
        if (records == 0) continue;
        LeftOutTally& tally = left_out.of(reason, "");
        if (std::exchange(tally.records, tally.records + records) > 0) continue;
        const std::string name = store[first].name();
        tally.example = in_quotes(decoded(store[first], store.alphabet()));
        tally.where = fmt::format("record {}{}", store.records_before + first + 1,
                                  name.empty() ? "" : ", " + in_quotes(name));
    }
    return left_out;
}

}  // namespace

LeftOut count_unknown(Runtime& runtime, const Store& store) {
    return tally_records(runtime, store, Reason::unknown_letters, [&](Record record) {
        return has_unknown_letters(record, store.alphabet());
    });
}

LeftOut drop_unknown(Runtime& runtime, Store& store, double most) {
    // In whole numbers, so that 3 letters of 10 are not more than 0.3.
    constexpr std::uint64_t kBillion = 1'000'000'000;
    const auto billionths = static_cast<std::uint64_t>(std::llround(most * kBillion));
    const Alphabet alphabet = store.alphabet();
    const auto too_many = [&](Record record) {
        std::uint32_t length = record.length();
        if (length > 0 && code_at(letter_words(record, length - 1, 1, alphabet), 0) == code_of('*'))
            --length;
        std::uint64_t unknown = 0;
        for (std::uint32_t at = 0; at < length; at += 64) {
            const LetterWords words =
                letter_words(record, at, std::min(length - at, 64U), alphabet);
            unknown += static_cast<unsigned>(std::popcount(unknown_letters(words, alphabet)));
        }
        return unknown * kBillion > billionths * length;
    };
    LeftOut left_out = tally_records(
        runtime, store, most == 0 ? Reason::unknown_letters : Reason::too_many_unknown, too_many);
    if (!left_out.tallies().empty()) store.drop_letters(runtime, too_many);
    return left_out;
}

}  // namespace slidesort::detail

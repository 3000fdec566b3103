#include "engine/nr/ranked.hpp"

#include <slidesort/error.hpp>

#include "engine/align/letter_pairs.hpp"
#include "engine/seed/kmers.hpp"
#include "engine/sequence/letter_costs.hpp"
#include "engine/sequence/order.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {

std::uint32_t length_without_stop(Record record) {
    if (record.length() == 0) return 0;
    const LetterWords last = letter_words(record, record.length() - 1, 1, Alphabet::protein);
    return record.length() - (code_at(last, 0) == code_of('*') ? 1 : 0);
}

Fraction error_rate(double identity) {
    if (!(identity > 0 && identity <= 1) || Fraction(identity).is_zero())
        throw OptionError("the identity must be above 0 and at most 1");
    return Fraction(identity).complement();
}

Ranked::Ranked(Runtime& runtime, const Store& store, const NrOptions& options)
    : kernels_(runtime.kernels()),
      error_rate_(error_rate(options.identity)),
      min_coverage_(options.min_coverage),
      matching_codes_(options.unknown == Unknown::mismatch ? known_set(store.alphabet()) : ~0U),
      dna_(store.alphabet() == Alphabet::dna),
      both_strands_(dna_ && options.both_strands),
      existing_(static_cast<std::uint32_t>(options.existing)),
      strands_(runtime, store, both_strands_,
               [&](std::uint32_t record) {
                   return options.unknown != Unknown::skip ||
                          !has_unknown_letters(store[record], store.alphabet(),
                                               length_without_stop(store[record]));
               }),
      lengths_(store.size(), runtime.memory()),
      copies_(store.size(), runtime.memory()) {
    if (options.existing > store.size())
        throw OptionError("the existing set is larger than the collection");
    Buffer<RankItem> items(store.size(), runtime.memory());
    runtime.for_each_index(store.size(), [&](std::size_t i) {
        const auto record = static_cast<std::uint32_t>(i);
        const std::uint64_t fresh = record < store.size() - existing_ ? 1 : 0;
        const std::uint32_t length =
            strands_.record_length(record) == 0 ? 0 : length_without_stop(store[record]);
        items[i] = {fresh << 32 | ~length, alphabetical_key(store[record], store.alphabet()),
                    record};
    });
    records_ = ids_in_rank_order(runtime, items, [&](std::uint32_t a, std::uint32_t b) {
        return record_before(store, a, b);
    });
    runtime.for_each_index(store.size(), [&](std::size_t rank) {
        lengths_[rank] = ~static_cast<std::uint32_t>(items[rank].first_key);
    });
    runtime.for_each_index(store.size(), [&](std::size_t i) {
        const auto rank = static_cast<std::uint32_t>(i);
        const bool copy =
            rank > existing_ && length(rank) > 0 &&
            items[rank].letters == items[rank - 1].letters && same_letters(rank - 1, rank) &&
            (options.unknown != Unknown::mismatch ||
             !has_unknown_letters(store[record(rank)], store.alphabet(), length(rank)));
        copies_[rank] = copy ? 1 : 0;
    });
}

bool Ranked::same_letters(std::uint32_t a, std::uint32_t b) const {
    if (length(a) != length(b)) return false;
    const auto size = static_cast<std::int32_t>(length(a));
    const StrandPair pair{strands_, start(OrientedId::forward(a)), start(OrientedId::forward(b)),
                          size, size};
    return pair.equal_run(0, 0, size) == size;
}

std::span<std::uint32_t> Ranked::hashes(Arena& arena, OrientedId ranked, std::uint32_t width,
                                        std::uint32_t first, std::uint32_t most) const {
    const std::uint32_t all = kmer_count(length(ranked.id()), width);
    const std::uint32_t count = std::min(all - std::min(all, first), most);
    // The kernel starts at a whole word.
    const std::uint32_t at = first + skipped(ranked);
    const auto out = arena.take<std::uint32_t>(at % 64 + count + kKmerSlack);
    kernels_.hash_kmers(strands_.words_of(strand(ranked)) + at / 64 * strands_.planes(),
                        strands_.planes(), at % 64 + count, width, out.data());
    return out.subspan(at % 64, count);
}

std::span<std::uint8_t> Ranked::letters(Arena& arena, std::uint64_t position,
                                        std::size_t count) const {
    const auto out = arena.take_padded<std::uint8_t>(count);
    for (std::size_t at = 0; at < count; at += 64) {
        std::array<std::uint64_t, 8> eights{};
        for (std::uint32_t p = 0; p < strands_.planes(); ++p) {
            const std::uint64_t bits = strands_.bits(position + at, p);
            for (std::size_t i = 0; bits != 0 && i < eights.size(); ++i)
                eights[i] |= spread_bits(bits >> 8 * i & 0xFF) << p;
        }
        std::memcpy(&out[at], eights.data(), sizeof eights);
    }
    return out;
}

void Ranked::contexts(Arena& arena, OrientedId ranked, std::uint32_t first,
                      std::uint32_t letter_bits, std::span<std::uint16_t> out) const {
    const Arena::Scope scope(arena);
    const std::uint32_t size = length(ranked.id());
    const auto codes =
        letters(arena, start(ranked) + first,
                std::min<std::size_t>(out.size() + 16 / letter_bits, size - std::min(first, size)));
    const std::uint32_t mask = (1U << letter_bits) - 1;
    // Each pass doubles the letters of a context. The compiler turns it into vector code.
    constexpr std::uint32_t kBits = 16;
    const std::size_t count = out.size() + kBits;
    auto from = arena.take_zeroed<std::uint16_t>(count);
    auto to = arena.take_zeroed<std::uint16_t>(count);
    std::ranges::transform(codes, from.begin(), [mask](std::uint8_t code) {
        return static_cast<std::uint16_t>(code & mask);
    });
    for (std::uint32_t held = 1; held * letter_bits < kBits; held *= 2) {
        const auto factor = static_cast<std::uint16_t>(1U << held * letter_bits);
        for (std::size_t i = 0; i < count - held; ++i)
            to[i] = static_cast<std::uint16_t>(from[i] + from[i + held] * factor);
        std::swap(from, to);
    }
    std::ranges::copy(from.first(out.size()), out.begin());
}

QueryCodes Ranked::codes(Arena& arena, OrientedId ranked) const {
    const auto out = letters(arena, start(ranked), length(ranked.id()));
    std::uint8_t planes = 0;
    for (const std::uint8_t code : out) planes |= code;
    if (matching_codes_ != ~0U)
        std::ranges::replace_if(
            out, [&](std::uint8_t code) { return !matches_itself(code); }, UINT8_MAX);
    return {out.data(), planes >> kernels::kLowPlanes == 0};
}

}  // namespace slidesort::detail

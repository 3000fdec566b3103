#include "engine/nr/ranked.hpp"

#include <slidesort/error.hpp>

#include "engine/seed/kmers.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/order.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

std::uint32_t length_without_stop(Record record) {
    if (record.length() == 0) return 0;
    const LetterWords last = letter_words(record, record.length() - 1, 1, Alphabet::protein);
    std::uint64_t code = 0;
    for (std::size_t p = 0; p < last.size(); ++p) code |= last[p] << p;
    return record.length() - (code == code_of('*') ? 1 : 0);
}

Fraction checked_identity(double identity) {
    if (!(identity > 0 && identity <= 1) || Fraction(identity).is_zero())
        throw OptionError("the identity must be above 0 and at most 1");
    return Fraction(identity);
}

}  // namespace

Tolerance::Tolerance(double identity) : unmatched_(checked_identity(identity).complement()) {}

Ranked::Ranked(Runtime& runtime, const Store& store, const NrOptions& options)
    : kernels_(runtime.kernels()),
      tolerance_(options.identity),
      dna_(store.alphabet() == Alphabet::dna),
      both_strands_(dna_ && options.both_strands),
      existing_(static_cast<std::uint32_t>(options.existing)),
      strands_(runtime, store, both_strands_),
      lengths_(store.size(), runtime.memory()) {
    if (options.existing > store.size())
        throw OptionError("the existing set is larger than the collection");
    Buffer<RankItem> items(store.size(), runtime.memory());
    runtime.for_each_index(store.size(), [&](std::size_t i) {
        const auto record = static_cast<std::uint32_t>(i);
        const std::uint64_t fresh = record < store.size() - existing_ ? 1 : 0;
        items[i] = {fresh << 32 | ~length_without_stop(store[record]),
                    alphabetical_key(store[record], store.alphabet()), record};
    });
    records_ = ids_in_rank_order(runtime, items, [&](std::uint32_t a, std::uint32_t b) {
        return record_before(store, a, b);
    });
    runtime.for_each_index(store.size(), [&](std::size_t rank) {
        lengths_[rank] = ~static_cast<std::uint32_t>(items[rank].first_key);
    });
}

std::uint32_t Ranked::first_as_long(std::uint32_t rank) const {
    const std::uint32_t* all = lengths_.data();
    return static_cast<std::uint32_t>(
        std::lower_bound(all + existing_, all + rank, all[rank], std::greater()) - all);
}

std::span<std::uint32_t> Ranked::hashes(Arena& arena, std::uint32_t side,
                                        std::uint32_t width) const {
    const std::uint32_t count = kmer_count(length(side / 2), width);
    return hash_kmers(kernels_, strands_, strand(side), count, width,
                      arena.take<std::uint32_t>(count + kKmerSlack).data());
}

}  // namespace slidesort::detail

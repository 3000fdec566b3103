#include "engine/origin/origin.hpp"

#include <isa-l/crc.h>

#include <atomic>

#include "engine/sequence/patches.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// Not that of the hash tables, which is free to change.
constexpr std::uint64_t stirred(std::uint64_t state, std::uint64_t word) {
    state = (state ^ word) * 0xD6E8FEB86659FD93;
    return state ^ state >> 32;
}

std::uint64_t sum_of_text(std::string_view text) {
    if (text.empty()) return 0;
    return stirred(
        text.size() << 32,
        crc32_gzip_refl(0, reinterpret_cast<const unsigned char*>(text.data()), text.size()));
}

std::uint64_t sum_of_word(const LetterWords& words, std::uint32_t at) {
    std::uint64_t state = stirred(at + 1, 0);
    for (const std::uint64_t plane : words) state = stirred(state, plane);
    return state;
}

// Sums the words of records. A patched one differs from its template's sum in a few words alone.
class LetterSums {
public:
    explicit LetterSums(const Store& store)
        : alphabet_(store.alphabet()), columns_(store.longest()) {
        if (!store.patched()) return;
        template_ = store.slabs().front().template_words->data();
        for (std::uint32_t at = 0; at < columns_; at += 64) of_template_ += template_word(at);
    }

    std::uint64_t operator()(Record record) const {
        const std::uint32_t length = record.length();
        const bool patched = record.slab.patched() && length > 0;
        std::uint64_t sum = patched ? of_template_ : 0;
        for (std::uint32_t at = 0; at < length; at += 64) {
            if (patched) {
                const std::uint32_t next = next_patched(record, at);
                if (next == length) break;
                at = next / 64 * 64;
                sum -= template_word(at);
            }
            sum += sum_of_word(letter_words(record, at, std::min(length - at, 64U), alphabet_), at);
        }
        return sum;
    }

private:
    [[nodiscard]] std::uint64_t template_word(std::uint32_t at) const {
        LetterWords words = in_alphabet(template_[at / 64], alphabet_);
        for (std::uint64_t& plane : words) plane &= first_bits(columns_ - at);
        return sum_of_word(words, at);
    }

    Alphabet alphabet_;
    std::uint32_t columns_;
    const LetterWords* template_ = nullptr;
    std::uint64_t of_template_ = 0;
};

}  // namespace

std::uint64_t fingerprint_of(Runtime& runtime, const Store& store, bool named) {
    const LetterSums letters(store);
    std::atomic<std::uint64_t> all = 0;
    runtime.for_each(store.slabs().size(), [&](std::size_t p) {
        NameSpeller name_of(runtime.memory());
        std::uint64_t sum = 0;
        for (std::uint32_t i = 0; i < store.slabs()[p].count; ++i) {
            const Record record{store.slabs()[p], i};
            std::uint64_t state = stirred(stirred(record.number() + 1, 0), record.length());
            for (const std::uint64_t field :
                 {letters(record), sum_of_text(store.cuts.of(record.number())),
                  sum_of_text(store.groups_as_written().of(record.number())),
                  named ? sum_of_text(name_of(record)) : 0})
                state = stirred(state, field);
            sum += state;
        }
        all += sum;
    });
    return all;
}

void LineSum::add(std::string_view line) {
    ++lines;
    sum += sum_of_text(line);
}

}  // namespace slidesort::detail

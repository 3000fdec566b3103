#include "engine/growth/record_keys.hpp"

#include "engine/containers/hash.hpp"
#include "engine/pairs/model/tcrdist.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

// Of one key's wildcards, and of a record's lists of genes.
constexpr std::size_t kMostKeyVariants = 256;

RecordKeys::RecordKeys(const Model& model, Alphabet alphabet, std::span<const GroupColumn> groups)
    : alphabet_(alphabet),
      wildcards_(model.unknown() == Unknown::wildcard),
      classes_(model.rules().has_views()),
      columns_(groups),
      groups_{0} {}

void RecordKeys::start(const Store& store, Record record) {
    length_ = record.length();
    if (!columns_.empty()) hash_group(store.groups.of(record.number()));
    if (!wildcards_ && !classes_) {
        planes_.emplace(record.slab);
        start_ = record.slab.letters.start(record.index);
        turned_ = false;
        return;
    }
    if (codes_.size() < length_ + kernels::kPadding) {
        codes_.resize(length_ + kernels::kPadding);
        key_.resize(2 * std::size_t{length_} + kernels::kPadding);
    }
    decode_codes(record, alphabet_, codes_.data());
    wild_ = wildcards_ && has_unknown_letters(record, alphabet_);
}

void RecordKeys::turn() {
    turned_ = true;
    if (planes_) return;
    text_.assign(codes_, 0, length_);
    reverse_complement_codes(text_);
    text_.copy(codes_.data(), length_);
}

// One hash for each way to choose a gene from each list.
void RecordKeys::hash_group(std::string_view group) {
    groups_.assign(1, 0);
    for (const GroupColumn& column : columns_) {
        std::string_view cell = take_until(group, '\t');
        const std::size_t before = groups_.size();
        do {
            const std::string_view value = take_until(cell, column.genes ? ',' : '\t');
            for (std::size_t i = 0; i < before; ++i)
                groups_.push_back(hash_of_text(value, groups_[i]));
        } while (!cell.empty() && groups_.size() <= before + kMostKeyVariants);
        groups_.erase(groups_.begin(), groups_.begin() + static_cast<std::ptrdiff_t>(before));
        if (groups_.size() > kMostKeyVariants) groups_.clear();
    }
}

[[gnu::always_inline]] inline std::uint32_t RecordKeys::hash_of_planes(SlabPlanes planes,
                                                                       const KeyRuns& key) const {
    constexpr std::uint32_t kHalfWord = 32;
    Hasher hash(key.salt);
    for (const auto [begin, end] : key.runs) {
        for (std::uint32_t at = begin; at < end; at += kHalfWord) {
            const std::uint32_t count = std::min(end - at, kHalfWord);
            LetterWords words =
                planes.words(start_ + (turned_ ? length_ - at - count : at), count, alphabet_);
            if (turned_) words = reverse_complement(words, count);
            hash.add(words[0] | words[1] << kHalfWord);
            if ((words[2] | words[3] | words[4]) != 0)
                hash.add((words[2] | words[3] << kHalfWord) + words[4] * kHashFactor);
        }
    }
    return hash.value();
}

bool RecordKeys::add(std::span<const KeyRuns> keys, std::vector<std::uint32_t>& hashes) {
    if (groups_.empty()) return false;
    for (const KeyRuns& key : keys) {
        if (planes_) {
            const std::uint32_t hash = hash_of_planes(*planes_, key);
            for (const std::uint32_t group : groups_) hashes.push_back(hash + group);
            continue;
        }
        char* end = key_.data();
        for (const auto [begin, run_end] : key.runs)
            end = copy_padded(&codes_[begin], run_end - begin, end);
        spellings_ = 0;
        if (!add_spellings({key_.data(), end}, 0, key.salt, hashes)) return false;
    }
    return true;
}

// The letters before `from` are spelled, as their classes if the metric has those. The others are
// left as they were if they have a wildcard.
bool RecordKeys::add_spellings(std::span<char> letters, std::size_t from, std::uint32_t salt,
                               std::vector<std::uint32_t>& hashes) {
    const auto class_of = [&, &classes = amino_acid_classes()](unsigned code) {
        return static_cast<char>(classes_ ? classes[code] : code);
    };
    if (!wild_) {
        for (char& letter : letters.first(classes_ ? letters.size() : 0))
            letter = class_of(static_cast<std::uint8_t>(letter));
    }
    if (!wild_ || from == letters.size()) {
        add_hashes({letters.data(), letters.size()}, salt, hashes);
        return ++spellings_ <= kMostKeyVariants;
    }
    constexpr std::size_t kMostSpelledLetters = 1024;  // each takes a call on the stack
    const char given = letters[from];
    std::uint32_t members =
        members_of(static_cast<std::uint8_t>(given), alphabet_) & known_set(alphabet_);
    // A letter that stands for no known one still matches a blank.
    if (members == 0 || from > kMostSpelledLetters) return false;
    for (; members != 0; members &= members - 1) {
        letters[from] = class_of(static_cast<unsigned>(std::countr_zero(members)));
        if (!add_spellings(letters, from + 1, salt, hashes)) return false;
    }
    letters[from] = given;
    return true;
}

void RecordKeys::add_hashes(std::string_view letters, std::uint32_t salt,
                            std::vector<std::uint32_t>& hashes) const {
    for (const std::uint32_t group : groups_) hashes.push_back(hash_of_text(letters, salt + group));
}

}  // namespace slidesort::detail

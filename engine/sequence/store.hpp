// The records of a collection, packed as they were read: in slabs, each made by one task.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <slidesort/sequences.hpp>

#include "engine/runtime/buffer.hpp"
#include "engine/sequence/cuts.hpp"
#include "engine/sequence/left_out.hpp"
#include "engine/sequence/sample_counts.hpp"
#include "engine/sequence/source.hpp"
#include "engine/sequence/text_column.hpp"
#include "engine/sequence/values.hpp"

namespace slidesort::detail {

class Runtime;

inline constexpr std::uint64_t kMaxRecords = std::numeric_limits<std::uint32_t>::max();
inline constexpr std::uint32_t kMaxLetters = std::uint32_t{1} << 24;

// Up to 64 letters: a word for each plane.
using LetterWords = std::array<std::uint64_t, kernels::kAllPlanes>;

// A run of one letter, in a record that otherwise has the letters of a template: see patches.hpp.
struct Patch {
    std::uint32_t begin;
    std::uint32_t end : 27;
    std::uint32_t code : 5;
};

// What is kept of the qualities of FASTQ.
enum class Qualities : std::uint8_t { none, all, sum };

struct Slab {
    [[nodiscard]] bool patched() const { return !patch_starts.empty(); }

    std::uint32_t first = 0;  // the number of its first record
    std::uint32_t count = 0;
    Extents letters;
    NameColumn names;
    TextColumn headers;  // only if they were kept
    // Of FASTQ, if they were asked for. Both are those of all parts, whatever the region.
    TextColumn qualities;
    Buffer<std::uint32_t> quality_sums;
    // All letters end to end: 2 low words, and 3 upper words, for each 64 letters.
    Buffer<std::uint64_t> low;
    Buffer<std::uint64_t> upper;       // empty if every letter is A, C, G or T
    Buffer<std::uint64_t> lower_case;  // a bit for each letter, if headers were kept and any is set
    Buffer<std::uint64_t> abundances;  // empty if all are 1
    std::uint64_t foreign_letters = 0;  // those outside ACGTUN
    // The gaps and '?' of an alignment, which say nothing about its alphabet.
    std::uint64_t neutral_letters = 0;
    // In a long alignment these take the place of `low` and `upper`.
    std::shared_ptr<const Buffer<LetterWords>> template_words;
    Buffer<Patch> patches;
    Buffer<std::uint32_t> patch_starts;  // of each record, and the end of the last
    // These move to the store once all slabs are there.
    LocalValues groups;
    LocalValues samples;
    LocalValues cuts;
};

// A record's place in the store.
struct Record {
    const Slab& slab;
    std::uint32_t index;

    [[nodiscard]] std::uint32_t number() const { return slab.first + index; }
    [[nodiscard]] std::uint32_t length() const { return slab.letters.size(index); }
    // Empty if the record has no header.
    [[nodiscard]] std::string name() const { return slab.names.name(index); }
    // Empty if the record has no header, or headers were not kept.
    [[nodiscard]] std::string_view header() const { return slab.headers[index]; }
    // In order, and disjoint. The slab must be patched.
    [[nodiscard]] std::span<const Patch> patches() const {
        return {slab.patches.data() + slab.patch_starts[index],
                slab.patches.data() + slab.patch_starts[index + 1]};
    }
    [[nodiscard]] std::uint64_t abundance() const {
        return slab.abundances.empty() ? 1 : slab.abundances[index];
    }
};

// DNA if at least 90% of the letters are A, C, G, T, U or N.
Alphabet alphabet_by_share(std::uint64_t foreign, std::uint64_t letters);

class Store {
public:
    // Numbers the slabs, and decides an automatic alphabet.
    Store(std::vector<Slab> slabs, Alphabet alphabet);

    [[nodiscard]] std::uint32_t size() const { return size_; }
    [[nodiscard]] std::uint64_t letters() const { return letters_; }
    [[nodiscard]] std::span<const Slab> slabs() const { return slabs_; }
    [[nodiscard]] Alphabet alphabet() const { return alphabet_; }
    // The two counts of the 90% rule.
    [[nodiscard]] std::uint64_t foreign_letters() const { return foreign_letters_; }
    [[nodiscard]] std::uint64_t telling_letters() const { return telling_letters_; }
    // The most letters of a record.
    [[nodiscard]] std::uint32_t longest() const;
    // Whether the records are stored as patches, as all of a long alignment are.
    [[nodiscard]] bool patched() const { return std::ranges::any_of(slabs_, &Slab::patched); }
    std::vector<Slab> take_slabs() && { return std::move(slabs_); }

    // Fills in `groups`, `samples` and `cuts`.
    void gather_values(Runtime& runtime);
    // After gather_values(), empties the records that `drops` selects. Several threads call
    // `drops`.
    void drop_letters(Runtime& runtime, const std::function<bool(Record)>& drops);
    [[nodiscard]] Cuts cuts_of(std::uint32_t record) const { return Cuts(cuts.of(record)); }

    [[nodiscard]] bool is_alphabet_given() const { return alphabet_forced_; }
    // From now on the alphabet counts as given by the user, so alphabet_with() keeps it.
    Alphabet fix_alphabet() {
        alphabet_forced_ = true;
        return alphabet_;
    }

    // Stores the names whole if that takes little memory, since output may repeat each very often.
    void spell_out_few_names(Runtime& runtime);
    void drop_names() {
        for (Slab& slab : slabs_) slab.names = {};
    }

    // The alphabet in which to compare this collection with another: the 90% rule on both together.
    [[nodiscard]] Alphabet alphabet_with(const Store& other) const;

    // False if every abundance is 1.
    [[nodiscard]] bool has_counts() const;
    // Throws Error unless all abundances together fit in 64 bits, so that no sum of some overflows.
    void check_total_abundance(Runtime& runtime) const;

    // Counted from 0.
    [[nodiscard]] std::uint64_t number_in_input(std::uint32_t record) const {
        return numbers.empty() ? records_before + record : numbers[record];
    }

    Record operator[](std::uint32_t record) const {
        const Slab* slab = &slabs_[slab_near_[record / kIndexStep]];
        while (record - slab->first >= slab->count) ++slab;
        return {*slab, record - slab->first};
    }

    // Calls visit(SampleCount) for each sample that has the record.
    template <class Visit>
    void for_each_sample(std::uint32_t record, const Visit& visit) const {
        if (wide) {
            wide->for_each(record, visit);
        } else {
            visit(SampleCount{samples.number(record), (*this)[record].abundance()});
        }
    }

    // As `groups`, but with genes spelled as in the input.
    [[nodiscard]] const Values& groups_as_written() const {
        return written_groups.empty() ? groups : written_groups;
    }

    Values groups;          // a record's values in the group columns, with tabs between
    Values written_groups;  // only if `groups` has gene_keys() in place of some names
    Values samples;         // of a wide table, only their names
    std::optional<SampleCounts> wide;
    Values cuts;
    std::vector<GroupColumn> group_columns;
    // Of each record: 0, or one for each part. They end its group, as loops.hpp describes.
    std::size_t v_genes = 0;
    // Only if records were kept. Of a stream, the last batch has those of all batches.
    std::vector<Source> sources;
    std::vector<Source> mate_sources;

    std::vector<Warning> warnings;
    LeftOut left_out;             // with those of earlier batches
    bool counts_skipped = false;  // whether that has the records that Unknown::skip leaves out
    std::vector<std::size_t> records_by_file;
    // If this store is one batch of a stream, the number of records in the earlier batches.
    std::uint64_t records_before = 0;
    // If it is a load of a divided search, each record's number in the input.
    Buffer<std::uint32_t> numbers;
    // Whether the abundances were read from the ends of the names, and so are written there.
    bool counts_end_names = false;
    // Whether the records were read as an alignment, and then where its length was first seen.
    bool aligned = false;
    std::string first_place;

private:
    // A smaller step passes fewer slabs in a look-up, and makes the index larger.
    static constexpr std::uint32_t kIndexStep = 256;

    std::vector<Slab> slabs_;
    std::vector<std::uint32_t> slab_near_;  // the slab of every kIndexStep-th record
    std::uint64_t letters_ = 0;
    std::uint64_t telling_letters_ = 0;  // all but the neutral
    std::uint64_t foreign_letters_ = 0;  // of those
    std::uint32_t size_ = 0;
    bool alphabet_forced_;
    Alphabet alphabet_;
};

// Packs a slab anew. A record loses its letters unless `cuts_of` gives it cuts, which may be empty.
// It otherwise keeps them, followed by those of the record with its number in `mates`.
using CutsOfKept = std::function<std::optional<std::string_view>(Record)>;
void repack(Runtime& runtime, Slab& slab, const CutsOfKept& cuts_of, const Store* mates = nullptr);

// Spells names out, each in the place of the one before.
class NameSpeller {
public:
    explicit NameSpeller(std::pmr::memory_resource* memory) : text_(memory) {}

    // The name is followed by readable padding.
    std::string_view operator()(Record record) {
        const NameColumn& names = record.slab.names;
        char* const out = text_.room(names.longest());
        return {out, names.longest() == 0 ? out : names.write(names.own_text(record.index), out)};
    }

private:
    GrowingBuffer<char> text_;
};

// The records that a pair search under Unknown::skip leaves out.
LeftOut count_unknown(Runtime& runtime, const Store& store);

// Empties the records in which more than this fraction of the letters is unknown. A final '*' ends
// a protein, and does not count.
LeftOut drop_unknown(Runtime& runtime, Store& store, double most);

// Throws OptionError for an alignment, groups, V genes or parts, which this job cannot compare.
void require_plain_records(const Store& store, std::string_view job);

// Throws OptionError unless the records were read with their samples.
void require_samples(const Store& store);

// Throws OptionError for proteins, which have one strand.
void require_dna(Alphabet alphabet);

}  // namespace slidesort::detail

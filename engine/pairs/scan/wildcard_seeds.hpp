// Of the blocks in which two close sequences both have only known letters, all but one for each
// edit are equal. So an index of the targets' blocks spares a query most tables of letters.
#pragma once

#include <bit>
#include <vector>

#include "engine/containers/buckets.hpp"
#include "engine/containers/hash.hpp"
#include "engine/pairs/scan/scan.hpp"
#include "engine/runtime/sort.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {

// The information in a block, by round. Wide blocks have fewer chance hits, and narrow ones serve
// more pairs. Below the last, aligning those hits would cost more than the table.
inline constexpr std::array<std::uint32_t, 2> kSeedRoundBits = {24, 16};
inline constexpr std::size_t kSeedRounds = kSeedRoundBits.size();
// By round, a bit for each block of the targets.
using BlockSets = std::array<std::uint64_t, kSeedRounds>;

// One strand of a sequence: the planes of its row, and then one that marks its unknown letters.
class MarkedRow {
public:
    static std::size_t words_for(std::uint32_t length, Alphabet alphabet) {
        return (planes_of(alphabet) + 1) * plane_words(length);
    }

    // It lies in `words`, of which there are words_for() it.
    MarkedRow(Record record, Alphabet alphabet, bool reverse, std::uint64_t* words)
        : words_(words), length_(record.length()), planes_(planes_of(alphabet)) {
        std::fill_n(words, words_for(length_, alphabet), 0);
        for (std::uint32_t at = 0; at < length_; at += 64) {
            const std::uint32_t count = std::min(length_ - at, 64U);
            LetterWords own =
                letter_words(record, reverse ? length_ - at - count : at, count, alphabet);
            if (reverse) own = reverse_complement(own, count);
            const std::uint64_t unknown = unknown_letters(own, alphabet) & first_bits(count);
            for (std::uint32_t p = 0; p <= planes_; ++p)
                words[p * plane_words(length_) + at / 64] = p < planes_ ? own[p] : unknown;
            known_ += count - static_cast<std::uint32_t>(std::popcount(unknown));
            vague_ = vague_ || (unknown & ~places_in_set(own, blank_set(alphabet))) != 0;
        }
    }
    MarkedRow() = default;

    [[nodiscard]] std::uint32_t length() const { return length_; }
    [[nodiscard]] std::uint32_t known() const { return known_; }
    // Whether it has unknown letters other than blanks.
    [[nodiscard]] bool is_vague() const { return vague_; }
    [[nodiscard]] const std::uint8_t* planes() const {
        return reinterpret_cast<const std::uint8_t*>(words_);
    }
    [[nodiscard]] std::size_t plane_bytes() const { return sizeof *words_ * plane_words(length_); }

    // The first place from `at` on with an unknown letter, or with a known one, or else the length.
    [[nodiscard]] std::uint32_t next(bool unknown, std::uint32_t at) const {
        for (; at < length_; at += 64 - at % 64) {
            const std::uint64_t word = words_[planes_ * plane_words(length_) + at / 64];
            if (const std::uint64_t rest = (unknown ? word : ~word) >> at % 64; rest != 0)
                return at + static_cast<std::uint32_t>(std::countr_zero(rest));
        }
        return length_;
    }

    [[nodiscard]] std::uint32_t code(std::uint32_t at) const {
        const auto bit = [&](std::uint32_t p) {
            return static_cast<std::uint32_t>(
                       words_[p * plane_words(length_) + at / 64] >> at % 64 & 1)
                   << p;
        };
        return bit(0) | bit(1) | (planes_ > kernels::kLowPlanes ? bit(2) | bit(3) | bit(4) : 0);
    }

private:
    static std::size_t plane_words(std::uint32_t length) { return (std::size_t{length} + 63) / 64; }

    const std::uint64_t* words_ = nullptr;
    std::uint32_t length_ = 0;
    std::uint32_t planes_ = 0;
    std::uint32_t known_ = 0;
    bool vague_ = false;
};

// One strand of a sequence with wildcards, as it meets targets of one length.
struct WildQuery {
    std::uint32_t id;
    bool reverse;
    const MarkedRow* row;
    kernels::Band band;      // a diagonal is a place in the target less that in the query
    BlockSets blocks{};      // those that it looks up
    std::uint32_t from = 0;  // the first of the targets that it must meet
};

// Targets of one length, in *shelves* whose members have their wildcards in about the same blocks.
class SeededTargets {
public:
    struct Shelf {
        std::uint32_t begin;
        std::uint32_t end;
        BlockSets known;  // in all its targets

        // The round that finds the query's partners here. kSeedRounds leaves them to the table.
        [[nodiscard]] std::size_t round_of(const WildQuery& query) const {
            std::size_t round = 0;
            while (round < kSeedRounds &&
                   !has_more_bits(known[round] & query.blocks[round], query.band.errors))
                ++round;
            return round;
        }
    };

    // The blocks of a target of this length that face only known letters of the row, on all
    // diagonals of the band.
    static BlockSets known_blocks(const MarkedRow& row, Alphabet alphabet, std::uint32_t length,
                                  kernels::Band band) {
        BlockSets known{};
        for (std::size_t round = 0; round < kSeedRounds; ++round) {
            const Blocks blocks(alphabet, length, round);
            known[round] = first_bits(blocks.count);
            for (std::uint32_t block = 0; block < blocks.count; ++block) {
                const std::int64_t start = blocks.start(block);
                const std::uint32_t unknown = row.next(
                    true, static_cast<std::uint32_t>(std::max<std::int64_t>(start - band.high, 0)));
                const bool in_core =
                    start >= band.free && start + blocks.width <= band.core_end(length);
                if (!in_core ||
                    (unknown < row.length() && unknown < start + blocks.width - band.low))
                    known[round] ^= std::uint64_t{1} << block;
            }
        }
        return known;
    }

    // Whether an index could pay for so many queries.
    static bool may_pay(const Tuning& tuning, std::size_t queries) {
        return static_cast<double>(queries) * kTableCost > kIndexCost * tuning.split_cost_factor;
    }

    // Without `seeded`, they are one shelf that no round serves.
    SeededTargets(SearchJob& job, ClassRef owner, std::vector<std::uint32_t> ids, bool seeded)
        : job_(job), owner_(owner), ids_(std::move(ids)) {
        seeded ? shelve() : shelves_.push_back({0, size(), {}});
    }

    [[nodiscard]] ClassRef owner() const { return owner_; }
    [[nodiscard]] std::span<const std::uint32_t> ids() const { return ids_; }
    [[nodiscard]] std::span<const Shelf> shelves() const { return shelves_; }

    // Calls verify(query, target's id) once for each candidate in the shelves that a round serves.
    // The queries keep only the blocks that were looked up.
    template <class Verify>
    void search(std::span<WildQuery> queries, const Verify& verify) const {
        for (std::size_t round = 0; round < kSeedRounds; ++round) {
            if (!pays(queries, round)) {
                for (WildQuery& query : queries) query.blocks[round] = 0;
                continue;
            }
            const Index index = index_of(round);
            PerThread<LookUp> look_ups(this, &index, round);
            job_.runtime.for_slices(
                queries.size(), kPerTask, [&](std::size_t begin, std::size_t end) {
                    LookUp& look_up = look_ups.local();
                    for (WildQuery& query : queries.subspan(begin, end - begin)) {
                        if (!look_up.find(query)) query.blocks[round] = 0;
                        for (const std::uint32_t row : look_up.found) verify(query, ids_[row]);
                    }
                });
        }
    }

private:
    // In nanoseconds: a pair in the table, a target in the index, the look-ups of a query, one of
    // their hits, and the alignment of a candidate.
    static constexpr double kTableCost = 0.25;
    static constexpr double kIndexCost = 200;
    static constexpr double kLookUpCost = 500;
    static constexpr double kHitCost = 5;
    static constexpr double kAlignCost = 300;
    // A block is not looked up if its hits would cost more than this share of what seeds save.
    static constexpr double kMostBlockShare = 0.125;
    static constexpr std::size_t kPerTask = 512;

    struct Blocks {
        Blocks(Alphabet alphabet, std::uint32_t length, std::size_t round)
            : planes(planes_of(alphabet)),
              width(kSeedRoundBits[round] / (alphabet == Alphabet::dna ? 2 : 4)),
              count(std::min(length / width, 64U)),
              stride(length / std::max(count, 1U)) {}

        [[nodiscard]] std::uint32_t start(std::uint32_t block) const { return block * stride; }
        // Of the letters from `at` on, taken for this block.
        [[nodiscard]] std::uint32_t hash(std::uint32_t block, const std::uint8_t* row,
                                         std::size_t plane_bytes, std::uint32_t at) const {
            std::uint64_t key = block;
            for (std::uint32_t p = 0; p < planes; ++p)
                key = key << width |
                      (kernels::load_letters(row + p * plane_bytes, at) & first_bits(width));
            return hash_of(key);
        }

        std::uint32_t planes;
        std::uint32_t width;
        std::uint32_t count;
        std::uint32_t stride;
    };

    struct Entry {
        std::uint32_t hash;
        std::uint32_t row;  // in ids_
    };
    using Index = HashIndex<Entry, &Entry::hash>;

    // One thread's look-ups in one round.
    class LookUp {
    public:
        LookUp(const SeededTargets* targets, const Index* index, std::size_t round)
            : targets_(*targets),
              index_(*index),
              round_(round),
              blocks_(targets->blocks_of(round)),
              counts_(targets->job_.runtime.shared_array<std::uint16_t>(targets->size(), 0)) {}

        // Takes the query's frequent blocks from it. False if the table would be cheaper.
        bool find(WildQuery& query) {
            found.clear();
            const double saved = targets_.saved(query, round_);
            if (saved <= kLookUpCost) return false;
            fetch(query);
            std::array<std::size_t, 64> hits{};
            for (const Seed& seed : seeds_) {
                hits[seed.block] += seed.entries.size();
                if (static_cast<double>(hits[seed.block]) * kHitCost > saved * kMostBlockShare)
                    query.blocks[round_] &= ~(std::uint64_t{1} << seed.block);
            }
            count_hits(query);
            if (static_cast<double>(found.size()) * kAlignCost <= saved) return true;
            found.clear();
            return false;
        }

        std::vector<std::uint32_t> found;  // rows

    private:
        struct Seed {
            std::uint32_t block;
            std::span<const Entry> entries{};
        };

        void fetch(const WildQuery& query) {
            const MarkedRow& row = *query.row;
            seeds_.clear();
            hashes_.clear();
            for (std::uint64_t rest = query.blocks[round_]; rest != 0; rest &= rest - 1) {
                const auto block = static_cast<std::uint32_t>(std::countr_zero(rest));
                const std::int64_t start = blocks_.start(block);
                const std::int64_t last =
                    std::min(start - query.band.low, std::int64_t{row.length()} - blocks_.width);
                for (auto at = std::max<std::int64_t>(start - query.band.high, 0); at <= last;
                     ++at) {
                    seeds_.push_back({block});
                    hashes_.push_back(blocks_.hash(block, row.planes(), row.plane_bytes(),
                                                   static_cast<std::uint32_t>(at)));
                }
            }
            index_.look_up(hashes_, [&](std::size_t i, std::span<const Entry> entries) {
                seeds_[i].entries = entries;
            });
        }

        // A partner has a hit for each block that both know, less one for each edit.
        void count_hits(const WildQuery& query) {
            const std::uint64_t own = query.blocks[round_];
            for (std::size_t i = 0; i < seeds_.size(); ++i) {
                if ((own >> seeds_[i].block & 1) == 0) continue;
                for (const Entry entry : seeds_[i].entries) {
                    if (entry.hash == hashes_[i] && entry.row >= query.from &&
                        counts_[entry.row]++ == 0)
                        found.push_back(entry.row);
                }
            }
            targets_.job_.workers.local().candidates += static_cast<double>(found.size());
            std::erase_if(found, [&](std::uint32_t row) {
                const Shelf& shelf = targets_.shelves_[targets_.shelf_of_[row / targets_.step_]];
                const std::uint32_t hits = std::exchange(counts_[row], 0);
                return has_more_bits(shelf.known[round_] & own, hits + query.band.errors) ||
                       shelf.round_of(query) != round_;
            });
        }

        const SeededTargets& targets_;
        const Index& index_;
        std::size_t round_;
        Blocks blocks_;
        Buffer<std::uint16_t> counts_;  // by row; with under 64 edits, there are fewer seeds
        std::vector<Seed> seeds_;
        std::vector<std::uint32_t> hashes_;
    };

    static bool has_more_bits(std::uint64_t bits, std::uint32_t than) {
        for (std::uint32_t i = std::min(than, 64U); i > 0; --i) bits &= bits - 1;
        return bits != 0;
    }

    [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(ids_.size()); }
    [[nodiscard]] Blocks blocks_of(std::size_t round) const {
        return {owner_.sequences->alphabet(), owner_.length(), round};
    }

    void shelve() {
        const Distinct& set = *owner_.sequences;
        std::vector<std::pair<BlockSets, std::uint32_t>> all(ids_.size());
        const BlockSets whole = known_blocks({}, set.alphabet(), owner_.length(), {});
        job_.runtime.for_slices(ids_.size(), kPerTask, [&](std::size_t begin, std::size_t end) {
            std::vector<std::uint64_t> words(MarkedRow::words_for(owner_.length(), set.alphabet()));
            for (std::size_t i = begin; i < end; ++i) {
                all[i] = {whole, ids_[i]};
                if (!set.inexact(ids_[i])) continue;
                all[i].first =
                    known_blocks({set.record(ids_[i]), set.alphabet(), false, words.data()},
                                 set.alphabet(), owner_.length(), {});
            }
        });
        if (!std::ranges::is_sorted(all))
            sort_in_parallel(job_.runtime, std::span(all), std::less());
        for (std::uint32_t begin = 0; begin < size(); begin += step_) {
            Shelf shelf{begin, std::min(begin + step_, size()), whole};
            for (std::uint32_t row = begin; row < shelf.end; ++row) {
                ids_[row] = all[row].second;
                for (std::size_t round = 0; round < kSeedRounds; ++round)
                    shelf.known[round] &= all[row].first[round];
            }
            if (shelves_.empty() || shelves_.back().known != shelf.known) shelves_.push_back(shelf);
            shelves_.back().end = shelf.end;
            shelf_of_.push_back(static_cast<std::uint32_t>(shelves_.size() - 1));
        }
    }

    // What the table would spend on the pairs that this round serves.
    [[nodiscard]] double saved(const WildQuery& query, std::size_t round) const {
        std::uint32_t rows = 0;
        for (const Shelf& shelf : shelves_) {
            if (shelf.end > query.from && shelf.round_of(query) == round)
                rows += shelf.end - std::max(shelf.begin, query.from);
        }
        return rows * kTableCost / job_.tuning.split_cost_factor;
    }

    // It stops adding as soon as the index is paid for.
    [[nodiscard]] bool pays(std::span<const WildQuery> queries, std::size_t round) const {
        double cost = size() * kIndexCost;
        for (std::size_t i = 0; i < queries.size() && cost > 0; ++i)
            cost -= std::max(saved(queries[i], round) - kLookUpCost, 0.0);
        return cost <= 0;
    }

    [[nodiscard]] Index index_of(std::size_t round) const {
        const Blocks blocks = blocks_of(round);
        const auto add = [&](Index::Writers& writers, std::size_t begin, std::size_t end) {
            auto& writer = writers.local();
            const kernels::Rows rows = owner_.rows();
            for (auto row = static_cast<std::uint32_t>(begin); row < end; ++row) {
                const std::uint8_t* const own = rows[ids_[row] - owner_.id_of(0)];
                for (std::uint64_t rest = shelves_[shelf_of_[row / step_]].known[round]; rest != 0;
                     rest &= rest - 1) {
                    const auto block = static_cast<std::uint32_t>(std::countr_zero(rest));
                    writer.add({blocks.hash(block, own, kernels::plane_bytes(rows.length),
                                            blocks.start(block)),
                                row});
                }
            }
        };
        const std::size_t distinct = std::min(ids_.size(), std::size_t{1} << kSeedRoundBits[round]);
        return {job_.runtime, distinct * blocks.count, [&](Index::Writers& writers) {
                    job_.runtime.for_slices(ids_.size(), kPerTask,
                                            std::bind_front(add, std::ref(writers)));
                }};
    }

    SearchJob& job_;
    ClassRef owner_;
    std::vector<std::uint32_t> ids_;
    // A shelf is whole tiles, except where tests make splitting cheap.
    std::uint32_t step_ = static_cast<std::uint32_t>(std::clamp<double>(
        kernels::kTileRows * double{job_.tuning.split_cost_factor}, 1, kernels::kTileRows));
    std::vector<Shelf> shelves_;
    std::vector<std::uint32_t> shelf_of_;  // for each step
};

}  // namespace slidesort::detail

#include <bit>

#include "engine/pairs/scan/scan.hpp"
#include "engine/pairs/scan/wildcard_seeds.hpp"
#include "engine/runtime/prefix_sums.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

using kernels::kTileRows;
using kernels::TileBits;

// Fields lie within so many letters of a query, which bounds the size of a table.
constexpr std::uint32_t kCountedLetters = 4096;
// Enough to hide the making of a task's table.
constexpr std::size_t kQueriesPerTask = 4096;
// Targets are taken so many at a time, or so many for each query if that is more. More would need
// a larger index, and fewer would repeat the look-ups more often.
constexpr std::size_t kTargetsAtOnce = 1 << 17;
constexpr std::size_t kTargetsPerQuery = 4;

// One strand of a sequence, as fields to look for in the rows of one class.
struct Query {
    const WildQuery* strand;
    bool counts_distance;  // the missing fields are its substitutions, in rows with only blanks
    std::uint32_t places;
    kernels::LetterCount count;
    std::vector<std::uint32_t> lines;
};

// For each place and known letter, the rows of a tile that do not match it there.
class LetterTable {
public:
    // Its places are from -margin to before `end`.
    LetterTable(Runtime& runtime, ClassRef owner, std::span<const std::uint32_t> ids,
                std::uint32_t margin, std::uint32_t end)
        : rows_(static_cast<std::uint32_t>(ids.size())),
          codes_(1U << owner.rows().planes),
          places_(std::min(owner.length(), end)),
          lines_(runtime.arena().take<TileBits>(std::size_t{margin + end} * codes_)),
          at_start_(&lines_[std::size_t{margin} * codes_]) {
        std::memset(lines_.data(), 0xFF, lines_.size_bytes());
        const Arena::Scope scope(runtime.arena());
        const auto unknown = runtime.arena().take_zeroed<TileBits>(places_);
        std::array<std::uint32_t, kTileRows> chosen{};
        for (std::uint32_t row = 0; row < rows_; ++row) {
            chosen[row] = ids[row] - owner.id_of(0);
            if (owner.sequences->inexact(ids[row]))
                note_unknown(row, owner.sequences->record(ids[row]), owner.sequences->alphabet(),
                             unknown);
        }
        fill(runtime, owner.rows(), chosen, unknown);
    }

    [[nodiscard]] std::uint32_t rows() const { return rows_; }
    [[nodiscard]] const TileBits* at(std::int32_t place) const {
        return at_start_ + std::ptrdiff_t{place} * codes_;
    }
    // Whether the row has unknown letters other than blanks, which the table takes for blanks.
    [[nodiscard]] bool is_vague(std::uint32_t row) const {
        return (vague_.words[row / 64] >> row % 64 & 1) != 0;
    }

private:
    void fill(Runtime& runtime, kernels::Rows rows, std::span<const std::uint32_t> chosen,
              std::span<const TileBits> unknown) {
        const auto planes = runtime.arena().take<TileBits>(std::size_t{places_} * rows.planes);
        runtime.kernels().transpose_rows(rows, chosen.data(), kernels::kTileWords, places_,
                                         reinterpret_cast<std::uint64_t*>(planes.data()));
        for (std::size_t place = 0; place < places_; ++place) {
            for (std::uint32_t code = 0; code < codes_; ++code) {
                TileBits differ{};
                for (std::uint32_t p = 0; p < rows.planes; ++p) {
                    const std::uint64_t own = std::uint64_t{0} - (code >> p & 1);
                    for (std::size_t word = 0; word < kernels::kTileWords; ++word)
                        differ.words[word] |= planes[place * rows.planes + p].words[word] ^ own;
                }
                for (std::size_t word = 0; word < kernels::kTileWords; ++word)
                    differ.words[word] &= ~unknown[place].words[word];
                at_start_[place * codes_ + code] = differ;
            }
        }
    }

    void note_unknown(std::uint32_t row, Record record, Alphabet alphabet,
                      std::span<TileBits> by_place) {
        const std::uint64_t bit = std::uint64_t{1} << row % 64;
        for (std::uint32_t at = 0; at < places_; at += 64) {
            const LetterWords words =
                letter_words(record, at, std::min(places_ - at, 64U), alphabet);
            std::uint64_t unknown = unknown_letters(words, alphabet);
            if (unknown != 0 && unknown != places_in_set(words, blank_set(alphabet)))
                vague_.words[row / 64] |= bit;
            for (; unknown != 0; unknown &= unknown - 1)
                by_place[at + static_cast<unsigned>(std::countr_zero(unknown))].words[row / 64] |=
                    bit;
        }
    }

    std::uint32_t rows_;
    std::uint32_t codes_;
    std::uint32_t places_;
    std::span<TileBits> lines_;
    TileBits* at_start_;
    TileBits vague_{};
};

// Wide enough that a field matches on none of the diagonals by chance, three times in four, as long
// as that leaves fields to spare.
std::uint32_t letter_field_width(kernels::Band band, std::uint32_t known, Alphabet alphabet) {
    if (band.diagonals() == 1) return 1;
    const std::uint32_t bits_per_letter = alphabet == Alphabet::dna ? 2 : 4;
    const auto bits = static_cast<std::uint32_t>(std::bit_width(band.diagonals())) + 2;
    return std::clamp(known / (band.errors + 2), 1U,
                      (bits + bits_per_letter - 1) / bits_per_letter);
}

// The unspelled sequences of one side, against the rows of the other.
class LetterSearch {
public:
    // The pairs with the other side's `skipped` are found elsewhere: within one set, those in which
    // the query comes later.
    LetterSearch(SearchJob& job, bool swapped, std::span<const std::uint32_t> skipped)
        : job_(job),
          swapped_(swapped),
          queries_(swapped ? job.sets.second : job.sets.first),
          targets_(swapped ? job.sets.first : job.sets.second),
          skipped_(skipped) {}

    void run(std::span<const std::uint32_t> ids) {
        if (ids.empty()) return;
        mark_rows(ids);
        job_.runtime.for_each(targets_.classes().size(), [&](std::size_t i) {
            search_class({&targets_, &targets_.classes()[i]}, ids);
        });
    }

private:
    void mark_rows(std::span<const std::uint32_t> ids) {
        const Alphabet alphabet = queries_.alphabet();
        const PrefixSums before(job_.runtime, ids.size() * strands_, [&](std::size_t i) {
            return MarkedRow::words_for(queries_.class_of(ids[i / strands_]).length, alphabet);
        });
        words_ = job_.runtime.shared_array<std::uint64_t>(before.total());
        rows_.resize(ids.size() * strands_);
        before.for_each([&](std::size_t i, std::uint64_t first) {
            rows_[i] = {queries_.record(ids[i / strands_]), alphabet, i % strands_ == 1,
                        words_.data() + first};
        });
    }

    [[nodiscard]] Query query_of(const WildQuery& strand) const {
        const MarkedRow& row = *strand.row;
        const kernels::Band band = strand.band;
        const std::uint32_t places = std::min(band.core_end(row.length()), kCountedLetters);
        const std::uint32_t width = letter_field_width(band, row.known(), queries_.alphabet());
        const std::uint32_t step = 1U << planes_of(queries_.alphabet());
        Query query{&strand,
                    band.diagonals() == 1 && places == row.length() && !row.is_vague() &&
                        !job_.model.both_strands() && queries_.store().cuts.empty() &&
                        targets_.store().cuts.empty(),
                    places,
                    {nullptr, nullptr, 0, band.errors, width, band.diagonals(), step},
                    std::vector<std::uint32_t>(std::min(row.known(), places))};
        std::uint32_t* line = query.lines.data();
        for (std::uint32_t at = row.next(false, band.free); at < places;) {
            const std::uint32_t end = std::min(row.next(true, at), places);
            const std::uint32_t fields = (end - at) / width;
            for (std::uint32_t place = at; place < at + fields * width; ++place)
                *line++ = place * step + row.code(place);
            query.count.fields += fields;
            at = row.next(false, end);
        }
        return query;
    }

    void search_class(ClassRef targets, std::span<const std::uint32_t> ids) const {
        std::vector<WildQuery> strands;
        std::size_t of_all_shards = 0;
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            const std::uint32_t length = rows_[i].length();
            const std::uint32_t shorter = std::min(length, targets.length());
            const std::uint32_t longer = std::max(length, targets.length());
            if (longer - shorter > job_.model.max_length_difference(longer)) continue;
            ++of_all_shards;
            const std::uint32_t id = ids[i / strands_];
            if (!owns(job_.consumer.shard, id)) continue;
            kernels::Band band = job_.model.band(shorter, longer);
            if (length > shorter) band = {band.errors, -band.high, -band.low, band.free};
            strands.push_back({id, i % strands_ == 1, &rows_[i], band});
        }
        if (strands.empty()) return;
        // All shards must put the targets in the same order.
        const bool seeded = SeededTargets::may_pay(job_.tuning, of_all_shards);
        job_.runtime.for_each_index(seeded ? strands.size() : 0, [&](std::size_t i) {
            strands[i].blocks = SeededTargets::known_blocks(*strands[i].row, queries_.alphabet(),
                                                            targets.length(), strands[i].band);
        });
        job_.runtime.for_slices(
            targets.count(), std::max(kTargetsAtOnce, kTargetsPerQuery * of_all_shards),
            [&](std::size_t begin, std::size_t end) {
                search_rows(targets, targets.id_of(static_cast<std::uint32_t>(begin)),
                            static_cast<std::uint32_t>(end - begin), strands, seeded);
            });
    }

    void search_rows(ClassRef owner, std::uint32_t first_id, std::uint32_t count,
                     std::vector<WildQuery> strands, bool seeded) const {
        std::vector<std::uint32_t> skipped;
        std::vector<std::uint32_t> others;
        auto next = std::ranges::lower_bound(skipped_, first_id);
        for (std::uint32_t id = first_id; id < first_id + count; ++id)
            next != skipped_.end() && *next == id ? skipped.push_back(*next++)
                                                  : others.push_back(id);
        if (!others.empty()) search_targets({job_, owner, std::move(others), seeded}, strands);
        if (!job_.sets.same() || skipped.empty()) return;

        // The order is that of the ids, but among these targets that of their shelves.
        const SeededTargets targets(job_, owner, std::move(skipped), seeded);
        std::vector<std::uint32_t> rows(count);
        for (std::uint32_t row = 0; row < targets.ids().size(); ++row)
            rows[targets.ids()[row] - first_id] = row;
        std::erase_if(strands, [&](const WildQuery& own) { return own.id >= first_id + count; });
        for (WildQuery& own : strands)
            own.from = own.id < first_id ? 0 : rows[own.id - first_id] + 1;
        search_targets(targets, std::move(strands));
    }

    void search_targets(const SeededTargets& targets, std::vector<WildQuery> strands) const {
        targets.search(strands, [&](const WildQuery& strand, std::uint32_t target) {
            const auto [first, second] = pair_of(strand, target);
            job_.workers.local().verifier.add(first, second, strand.reverse);
        });
        std::erase_if(strands, [&](const WildQuery& strand) {
            return std::ranges::none_of(targets.shelves(), std::bind_front(needs_table, strand));
        });
        // The queries of a task then need the same shelves.
        std::ranges::sort(strands, {}, &WildQuery::blocks);
        job_.runtime.for_slices(
            strands.size(), kQueriesPerTask, [&](std::size_t begin, std::size_t end) {
                std::vector<Query> queries;
                for (std::size_t i = begin; i < end; ++i) queries.push_back(query_of(strands[i]));
                job_.runtime.for_each(targets.shelves().size(), [&](std::size_t i) {
                    search_shelf(targets, targets.shelves()[i], queries);
                });
            });
    }

    static bool needs_table(const WildQuery& strand, const SeededTargets::Shelf& shelf) {
        return shelf.end > strand.from && shelf.round_of(strand) == kSeedRounds;
    }

    void search_shelf(const SeededTargets& targets, const SeededTargets::Shelf& shelf,
                      std::span<const Query> all) const {
        std::vector<const Query*> queries;
        std::uint32_t margin = 0;
        std::uint32_t places = 0;
        for (const Query& query : all) {
            if (!needs_table(*query.strand, shelf)) continue;
            queries.push_back(&query);
            margin = std::max(margin, query.count.diagonals);
            places = std::max(places, query.places);
        }
        job_.runtime.for_slices(
            queries.empty() ? 0 : shelf.end - shelf.begin, kTileRows,
            [&](std::size_t begin, std::size_t end) {
                const Arena::Scope scope(job_.runtime.arena());
                const auto ids = targets.ids().subspan(shelf.begin + begin, end - begin);
                search_tile({job_.runtime, targets.owner(), ids, margin, places + margin}, ids,
                            shelf.begin + begin, queries);
            });
    }

    void search_tile(const LetterTable& table, std::span<const std::uint32_t> ids,
                     std::size_t first_row, std::span<const Query* const> queries) const {
        Worker& worker = job_.workers.local();
        TileHits found{};
        for (const Query* query : queries) {
            const WildQuery& strand = *query->strand;
            if (first_row + ids.size() <= strand.from) continue;
            kernels::LetterCount count = query->count;
            count.table = table.at(strand.band.low);
            count.lines = query->lines.data();
            for (const kernels::TileRow hit :
                 scan_tile(job_.runtime, worker, count, table.rows(), found)) {
                if (first_row + hit.row < strand.from) continue;
                const auto [first, second] = pair_of(strand, ids[hit.row]);
                if (query->counts_distance && !table.is_vague(hit.row)) {
                    worker.verifier.add(first, second, false, [&] {
                        return hit.missing * job_.model.penalties().mismatch;
                    });
                } else {
                    worker.verifier.add(first, second, strand.reverse);
                }
            }
        }
        worker.verifier.flush();
    }

    [[nodiscard]] std::array<std::uint32_t, 2> pair_of(const WildQuery& strand,
                                                       std::uint32_t target) const {
        return swapped_ ? std::array{target, strand.id} : std::array{strand.id, target};
    }

    SearchJob& job_;
    bool swapped_;
    const Distinct& queries_;
    const Distinct& targets_;
    std::span<const std::uint32_t> skipped_;
    std::size_t strands_ = job_.model.both_strands() ? 2 : 1;
    Buffer<std::uint64_t> words_;
    std::vector<MarkedRow> rows_;  // by query, and then by strand
};

}  // namespace

void search_letters(SearchJob& job, std::span<const std::uint32_t> firsts,
                    std::span<const std::uint32_t> seconds) {
    LetterSearch(job, false, job.sets.same() ? firsts : std::span<const std::uint32_t>())
        .run(firsts);
    if (!job.sets.same()) LetterSearch(job, true, firsts).run(seconds);
}

}  // namespace slidesort::detail

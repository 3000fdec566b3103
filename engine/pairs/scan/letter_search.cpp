#include <bit>

#include "engine/pairs/scan/scan.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

using kernels::kTileRows;
using kernels::TileBits;

// Fields lie within so many letters of a query, which bounds the size of a table.
constexpr std::uint32_t kCountedLetters = 4096;
// Enough to hide the making of a task's table.
constexpr std::size_t kQueriesPerTask = 4096;

// One strand of a sequence, as fields to look for in the rows of one class.
struct Query {
    std::uint32_t id;
    bool reverse;
    bool counts_distance;  // the missing fields are its substitutions, in rows with only blanks
    std::int32_t low;      // its first diagonal
    kernels::LetterCount count;
    std::vector<std::uint32_t> lines;
};

// For each place and known letter, the rows of a tile that do not match it there.
class LetterTable {
public:
    // Its places are from -margin to before `end`.
    LetterTable(Runtime& runtime, ClassRef owner, std::uint32_t first_row, std::uint32_t margin,
                std::uint32_t end)
        : rows_(std::min(owner.count() - first_row, kTileRows)),
          codes_(1U << owner.rows().planes),
          places_(std::min(owner.length(), end)),
          lines_(runtime.arena().take<TileBits>(std::size_t{margin + end} * codes_)),
          at_start_(&lines_[std::size_t{margin} * codes_]) {
        std::memset(lines_.data(), 0xFF, lines_.size_bytes());
        fill(runtime, owner.rows(), first_row);
        for (std::uint32_t row = 0; row < rows_; ++row) {
            const std::uint32_t id = owner.id_of(first_row + row);
            if (owner.sequences->inexact(id))
                let_unknown_match(row, owner.sequences->record(id), owner.sequences->alphabet());
        }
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
    void fill(Runtime& runtime, kernels::Rows rows, std::uint32_t first_row) {
        const Arena::Scope scope(runtime.arena());
        std::array<std::uint32_t, kTileRows> chosen{};
        for (std::uint32_t i = 0; i < kTileRows; ++i)
            chosen[i] = first_row + std::min(i, rows_ - 1);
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
                at_start_[place * codes_ + code] = differ;
            }
        }
    }

    void let_unknown_match(std::uint32_t row, Record record, Alphabet alphabet) {
        const std::uint64_t bit = std::uint64_t{1} << row % 64;
        for (std::uint32_t at = 0; at < places_; at += 64) {
            const LetterWords words =
                letter_words(record, at, std::min(places_ - at, 64U), alphabet);
            std::uint64_t unknown = unknown_letters(words, alphabet);
            if (unknown != 0 && unknown != places_in_set(words, blank_set(alphabet)))
                vague_.words[row / 64] |= bit;
            for (; unknown != 0; unknown &= unknown - 1) {
                const std::size_t place = at + static_cast<unsigned>(std::countr_zero(unknown));
                for (std::uint32_t code = 0; code < codes_; ++code)
                    at_start_[place * codes_ + code].words[row / 64] &= ~bit;
            }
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
    // the query has the higher id.
    LetterSearch(SearchJob& job, bool swapped, std::span<const std::uint32_t> skipped)
        : job_(job),
          swapped_(swapped),
          queries_(swapped ? job.sets.second : job.sets.first),
          targets_(swapped ? job.sets.first : job.sets.second),
          skipped_(skipped) {}

    void run(std::span<const std::uint32_t> ids) {
        job_.runtime.for_each(ids.empty() ? 0 : targets_.classes().size(), [&](std::size_t i) {
            search_class({&targets_, &targets_.classes()[i]}, ids);
        });
    }

private:
    [[nodiscard]] Query query_of(std::uint32_t id, bool reverse,
                                 std::uint32_t target_length) const {
        const Alphabet alphabet = queries_.alphabet();
        const Record record = queries_.record(id);
        std::string codes(record.length(), 0);
        decode_codes(record, alphabet, codes.data());
        if (reverse) reverse_complement_codes(codes);
        codes.resize(std::min(record.length(), kCountedLetters));
        const auto in_set = [](std::uint32_t set) {
            return [set](char code) { return holds_code(set, static_cast<unsigned char>(code)); };
        };
        const auto is_known = in_set(known_set(alphabet));
        const kernels::Band band = job_.model.band(std::min(record.length(), target_length),
                                                   std::max(record.length(), target_length));
        const std::uint32_t width = letter_field_width(
            band, static_cast<std::uint32_t>(std::ranges::count_if(codes, is_known)), alphabet);
        const std::uint32_t step = 1U << planes_of(alphabet);
        Query query{
            id,
            reverse,
            band.diagonals() == 1 && codes.size() == record.length() &&
                !job_.model.both_strands() && queries_.store().cuts.empty() &&
                targets_.store().cuts.empty() &&
                std::ranges::all_of(codes, in_set(known_set(alphabet) | blank_set(alphabet))),
            record.length() <= target_length ? band.low : -band.high,
            {nullptr, nullptr, 0, band.errors, width, band.diagonals(), step},
            {}};
        for (std::uint32_t place = 0; place < codes.size(); ++place) {
            if (is_known(codes[place])) {
                query.lines.push_back(place * step + static_cast<unsigned char>(codes[place]));
            } else {
                query.lines.resize(query.lines.size() / width * width);
            }
        }
        query.count.fields = static_cast<std::uint32_t>(query.lines.size() / width);
        return query;
    }

    void search_class(ClassRef targets, std::span<const std::uint32_t> ids) const {
        std::vector<std::uint32_t> near;
        std::ranges::copy_if(ids, std::back_inserter(near), [&](std::uint32_t id) {
            const std::uint32_t length = queries_.class_of(id).length;
            const std::uint32_t longer = std::max(length, targets.length());
            return owns(job_.consumer.shard, id) && longer - std::min(length, targets.length()) <=
                                                        job_.model.max_length_difference(longer);
        });
        job_.runtime.for_slices(
            near.size(), kQueriesPerTask, [&](std::size_t begin, std::size_t end) {
                std::vector<Query> queries;
                std::uint32_t margin = 0;
                std::uint32_t places = 0;
                for (std::size_t i = begin; i < end; ++i) {
                    queries.push_back(query_of(near[i], false, targets.length()));
                    if (job_.model.both_strands())
                        queries.push_back(query_of(near[i], true, targets.length()));
                    margin = std::max(margin, queries.back().count.diagonals);
                    places = std::max(places,
                                      std::min(queries_.class_of(near[i]).length, kCountedLetters));
                }
                job_.runtime.for_slices(
                    targets.count(), kTileRows, [&](std::size_t first, std::size_t) {
                        const Arena::Scope scope(job_.runtime.arena());
                        const auto first_row = static_cast<std::uint32_t>(first);
                        search_tile({job_.runtime, targets, first_row, margin, places + margin},
                                    targets.id_of(first_row), queries);
                    });
            });
    }

    void search_tile(const LetterTable& table, std::uint32_t first_id,
                     std::span<const Query> queries) const {
        Worker& worker = job_.workers.local();
        TileHits found{};
        for (const Query& query : queries) {
            kernels::LetterCount count = query.count;
            count.table = table.at(query.low);
            count.lines = query.lines.data();
            for (const kernels::TileRow hit :
                 scan_tile(job_.runtime, worker, count, table.rows(), found)) {
                const std::uint32_t target = first_id + hit.row;
                if (is_skipped(query.id, target)) continue;
                const std::uint32_t first = swapped_ ? target : query.id;
                const std::uint32_t second = swapped_ ? query.id : target;
                if (query.counts_distance && !table.is_vague(hit.row)) {
                    worker.verifier.add(first, second, false, [&] {
                        return hit.missing * job_.model.penalties().mismatch;
                    });
                } else {
                    worker.verifier.add(first, second, query.reverse);
                }
            }
        }
        worker.verifier.flush();
    }

    [[nodiscard]] bool is_skipped(std::uint32_t query, std::uint32_t target) const {
        return (!job_.sets.same() || target <= query) && targets_.inexact(target) &&
               std::ranges::binary_search(skipped_, target);
    }

    SearchJob& job_;
    bool swapped_;
    const Distinct& queries_;
    const Distinct& targets_;
    std::span<const std::uint32_t> skipped_;
};

}  // namespace

void search_letters(SearchJob& job, std::span<const std::uint32_t> firsts,
                    std::span<const std::uint32_t> seconds) {
    LetterSearch(job, false, job.sets.same() ? firsts : std::span<const std::uint32_t>())
        .run(firsts);
    if (!job.sets.same()) LetterSearch(job, true, firsts).run(seconds);
}

}  // namespace slidesort::detail

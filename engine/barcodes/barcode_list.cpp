// The start of an entry is cut into b blocks. If it is within r edits of a piece, and block i may
// have t(i) edits, then some block keeps to that as long as the t(i) + 1 add up to r + 1. With
// t(i) of 0 or 1, the blocks are twice as long as exact ones would be, and their buckets small.
#include "engine/barcodes/barcode_list.hpp"

#include "engine/containers/hash.hpp"

namespace slidesort::detail {
namespace {

constexpr std::uint32_t kIndexedLetters = 32;
static_assert(kIndexedLetters + kMostBarcodeDistance + 1 <= kernels::kLoadLetters);
// A look-up costs about as much as to sift so many rows.
constexpr std::uint32_t kRowsPerLookUp = 16;
// For each letter of a block: three substitutions, three insertions and a deletion.
constexpr std::uint32_t kNeighboursPerLetter = 7;

struct LowPlanes {
    std::uint64_t low;
    std::uint64_t high;
};

LowPlanes planes_of_row(kernels::Rows rows, std::size_t row, std::uint32_t at) {
    return {kernels::load_letters(rows[row], at),
            kernels::load_letters(rows[row] + kernels::plane_bytes(rows.length), at)};
}

}  // namespace

BarcodeList::Table::Table(Runtime& runtime, kernels::Rows all, std::uint32_t count,
                          std::uint32_t first, std::uint32_t end)
    : begin(first),
      letters(end - first),
      bits(std::min(static_cast<std::uint32_t>(std::bit_width(count)), 2 * letters)),
      rows(runtime, std::size_t{1} << bits,
           [&](Buckets<std::uint32_t>::Writers& writers) {
               runtime.for_slices(count, slice_size(1), [&](std::size_t from, std::size_t to) {
                   auto& writer = writers.local();
                   for (auto row = static_cast<std::uint32_t>(from); row < to; ++row) {
                       const auto [low, high] = planes_of_row(all, row, begin);
                       writer.add(bucket_of(low, high), row);
                   }
               });
           }),
      lows(runtime.shared_array<std::uint16_t>(count)),
      highs(runtime.shared_array<std::uint16_t>(count)) {
    runtime.for_each_index(count, [&, order = rows.all()](std::size_t place) {
        const auto [low, high] = planes_of_row(all, order[place], 0);
        lows[place] = static_cast<std::uint16_t>(low);
        highs[place] = static_cast<std::uint16_t>(high);
    });
}

std::uint32_t BarcodeList::Table::bucket_of(std::uint64_t low, std::uint64_t high) const {
    const std::uint64_t inside = (std::uint64_t{1} << letters) - 1;
    const std::uint64_t key = (low & inside) | (high & inside) << letters;
    return bits == 2 * letters ? static_cast<std::uint32_t>(key)
                               : hash_of(key ^ key >> 29) >> (32 - bits);
}

// The buckets of the blocks that one edit turns into the start of these letters.
void BarcodeList::Table::add_neighbours(std::uint64_t low, std::uint64_t high, bool indels,
                                        GrowingBuffer<std::uint32_t>& buckets) const {
    std::uint32_t* out = buckets.room(std::size_t{kNeighboursPerLetter} * letters);
    for (std::uint32_t i = 0; i < letters; ++i) {
        const std::uint64_t before = (std::uint64_t{1} << i) - 1;
        // The letter at i stays there too, and is then changed as for a substitution.
        const auto doubled = [&](std::uint64_t plane) {
            return (plane & (2 * before + 1)) | (plane & ~before) << 1;
        };
        const auto lost = [&](std::uint64_t plane) {
            return (plane & before) | (plane >> 1 & ~before);
        };
        for (std::uint64_t change = 1; change < 4; ++change) {
            const std::uint64_t in_low = (change & 1) << i;
            const std::uint64_t in_high = change >> 1 << i;
            *out++ = bucket_of(low ^ in_low, high ^ in_high);
            if (indels && i + 1 < letters)
                *out++ = bucket_of(doubled(low) ^ in_low, doubled(high) ^ in_high);
        }
        if (indels) *out++ = bucket_of(lost(low), lost(high));
    }
    buckets.end_at(out);
}

BarcodeList::BarcodeList(Runtime& runtime, Sequences records, std::uint32_t distance, bool indels,
                         const Wanted& wanted)
    : kernels_(runtime.kernels()),
      records_(std::move(records)),
      wanted_(wanted),
      entries_(runtime, records_.store(),
               {.alphabet = Alphabet::dna,
                .unknown = Unknown::literal,
                .keep_copies = true,
                .wanted = wanted}),
      indels_(indels) {
    for (const LengthClass& own : entries_.classes()) {
        const std::uint32_t letters = std::min(own.length, kIndexedLetters);
        const std::uint32_t blocks = distance == 0 ? 0 : std::max(distance / 2 + 1, 2U);
        Tables& tables = tables_.emplace_back();
        tables.emplace_back(runtime, entries_.rows(own), own.count, 0, letters);
        for (std::uint32_t i = 0; i < blocks && blocks <= letters; ++i)
            tables.emplace_back(runtime, entries_.rows(own), own.count, i * letters / blocks,
                                (i + 1) * letters / blocks);
    }
}

// Adds those rows of the scratch's buckets that may be close, or those of the whole table if there
// is no bucket.
void BarcodeList::sift(const Table& table, kernels::PrefixScan scan, Scratch& scratch) const {
    const std::span<const std::uint32_t> all = table.rows.all();
    for (const std::uint32_t bucket : scratch.buckets.span()) table.rows.prefetch(bucket);
    kernels::PlaceRange* const ranges = scratch.ranges.room(scratch.buckets.size() + 1);
    ranges[0] = {0, static_cast<std::uint32_t>(all.size())};
    scan.count = scratch.buckets.empty() ? 1 : 0;
    std::size_t places = scratch.buckets.empty() ? all.size() : 0;
    for (const std::uint32_t bucket : scratch.buckets.span()) {
        const std::span<const std::uint32_t> own = table.rows[bucket];
        const auto first = static_cast<std::uint32_t>(own.data() - all.data());
        __builtin_prefetch(table.lows.data() + first);
        __builtin_prefetch(table.highs.data() + first);
        ranges[scan.count] = {first, first + static_cast<std::uint32_t>(own.size())};
        scan.count += own.empty() ? 0 : 1;
        places += own.size();
    }
    scratch.buckets.clear();
    scratch.candidates += places;
    if (places == 0) return;
    scan.low = table.lows.data();
    scan.high = table.highs.data();
    scan.ranges = ranges;
    std::uint32_t* const passed = scratch.places.room(places);
    for (const std::uint32_t place : std::span(passed, kernels_.close_prefixes(scan, passed)))
        scratch.rows.push_back(all[place]);
}

void BarcodeList::find_rows(const LengthClass& own, const Tables& tables, const ReadStrand& strand,
                            std::uint32_t at, std::uint32_t radius, Scratch& scratch) const {
    const std::uint64_t low = kernels::load_letters(strand.low, at);
    const std::uint64_t high = kernels::load_letters(strand.high, at);
    kernels::PrefixScan scan{};
    // With no letters, every row passes.
    scan.letters =
        radius > kernels::kMostPrefixErrors ? 0 : std::min(own.length, kernels::kPrefixLetters);
    scan.errors = scan.letters > 0 ? radius : 0;
    scan.text_low = low;
    scan.text_high = high;
    const auto blocks = static_cast<std::uint32_t>(tables.size() - 1);
    const std::uint32_t shift = indels_ ? radius : 0;
    const std::uint32_t look_ups =
        radius < blocks ? 1 : kNeighboursPerLetter * tables.back().letters;
    if (radius == 0) scratch.buckets.push_back(tables[0].bucket_of(low, high));
    if (radius == 0 || blocks == 0 || own.count <= kRowsPerLookUp * (look_ups + 2 * shift)) {
        sift(tables[0], scan, scratch);
        return;
    }
    for (std::uint32_t i = 0; i < std::min(blocks, radius + 1); ++i) {
        const Table& table = tables[i + 1];
        const std::uint32_t last = i == 0 ? 0 : table.begin + shift;
        for (std::uint32_t from = table.begin - std::min(table.begin, shift); from <= last;
             ++from) {
            scratch.buckets.push_back(table.bucket_of(low >> from, high >> from));
            if (blocks + i <= radius)
                table.add_neighbours(low >> from, high >> from, indels_, scratch.buckets);
        }
        sift(table, scan, scratch);
    }
}

void BarcodeList::find(const ReadStrand& strand, std::uint32_t at, std::uint32_t radius,
                       Scratch& scratch, std::vector<EntryMatch>& matches) const {
    for (std::size_t i = 0; i < tables_.size(); ++i) {
        const LengthClass& own = entries_.classes()[i];
        if (own.length > strand.length - at + radius) break;
        scratch.rows.clear();
        find_rows(own, tables_[i], strand, at, radius, scratch);
        std::uint32_t* const first = scratch.rows.data();
        std::sort(first, first + scratch.rows.size());
        const kernels::Rows rows = entries_.rows(own);
        for (const std::uint32_t row :
             std::span(first, std::unique(first, first + scratch.rows.size()))) {
            ++scratch.verified;
            entries_.prefetch(own.first_id + row);
            for_each_piece(
                {rows[row], rows.length, rows.planes}, strand, at, radius, indels_,
                [&](std::uint32_t length, std::uint32_t cost) {
                    matches.push_back({entries_.records(own.first_id + row).front(), length, cost});
                    return true;
                });
        }
    }
}

}  // namespace slidesort::detail

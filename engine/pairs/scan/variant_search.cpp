// A pair's distance is a sum over three kinds of columns: where the query has a variant, where only
// its partner has, and where either has a blank. A table gives the first for 512 partners at once,
// and few of them stay within the limit.
#include <numeric>

#include "engine/pairs/scan/scan.hpp"
#include "engine/sequence/patches.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// The tables of several tiles are made together, as far as they fit in this.
constexpr std::size_t kVariantTableBytes = std::size_t{16} << 20;
constexpr std::size_t kVariantQueriesPerTask = 32;

void clear_bits(std::span<std::uint64_t> bits, std::uint32_t begin, std::uint32_t end) {
    for (std::uint32_t at = begin; at < end; at = (at | 63) + 1)
        bits[at / 64] &= ~(first_bits(end - at) << at % 64);
}

class VariantSearch {
public:
    explicit VariantSearch(SearchJob& job)
        : job_(job),
          first_(job.sets.first),
          second_(job.sets.second),
          costs_(job.model.letter_costs(first_.alphabet())),
          blanks_(blank_set(first_.alphabet())),
          blanks_cost_(job.model.unknown() != Unknown::wildcard),
          errors_(job.model.band(first_.record(0).length(), first_.record(0).length()).errors),
          variants_(job.runtime, job.sets),
          differing_(variants_.size() / 64 + 1),
          order_(second_.size()) {
        for (std::uint32_t i = 0; i < variants_.size(); ++i)
            differing_[i / 64] |= std::uint64_t{costs_(variants_[i].code, variants_[i].consensus)}
                                  << i % 64;
        for (std::uint32_t id = 0; blanks_cost_ && id < order_.size(); ++id)
            blank_counts_.push_back(count_in_patches(second_.record(id), blanks_));
        // Within one set, the query is then the one with more variants, so the table sees most of
        // a pair's differences. Shards may differ in their consensus, and must agree on the order.
        std::iota(order_.begin(), order_.end(), 0U);
        if (job.consumer.shard.parts == 1) {
            std::ranges::sort(order_, {}, [&](std::uint32_t id) {
                return std::pair(variants_.of(second_, id).size(), id);
            });
        }
    }

    void run() {
        const std::size_t lines = variants_.size() + 1;
        const std::size_t all_tiles = (order_.size() + kernels::kTileRows - 1) / kernels::kTileRows;
        const std::size_t tiles = std::clamp<std::size_t>(
            kVariantTableBytes / sizeof(kernels::TileBits) / lines, 1, all_tiles);
        auto tables = job_.runtime.shared_array<kernels::TileBits>(tiles * lines);
        for (std::size_t begin = 0; begin < order_.size(); begin += tiles * kernels::kTileRows) {
            const auto partners = std::span(order_).subspan(
                begin, std::min(order_.size() - begin, tiles * kernels::kTileRows));
            job_.runtime.for_slices(
                partners.size(), kernels::kTileRows, [&](std::size_t from, std::size_t to) {
                    fill_table({&tables[from / kernels::kTileRows * lines], lines},
                               partners.subspan(from, to - from));
                });
            const std::size_t earlier = job_.sets.same() ? begin : 0;
            const std::size_t queries = first_.size() - earlier;
            const double share = job_.consumer.share * static_cast<double>(partners.size()) /
                                 static_cast<double>(order_.size() * queries);
            job_.runtime.for_slices(
                queries, kVariantQueriesPerTask, [&](std::size_t from, std::size_t to) {
                    search_queries(earlier + from, earlier + to, tables.data(), partners);
                    job_.runtime.advance(share * static_cast<double>(to - from));
                });
        }
    }

private:
    // Calls visit(begin, end) for the variants under each run of blanks.
    template <class Visit>
    void for_each_hidden(Record record, Visit visit) const {
        for (const Patch patch : record.patches()) {
            if (holds_code(blanks_, patch.code))
                visit(variants_.before(patch.begin), variants_.before(patch.end));
        }
    }

    // A variant's line has the rows that differ from it in its column, and have no blank there.
    void fill_table(std::span<kernels::TileBits> table, std::span<const std::uint32_t> ids) const {
        std::memset(table.data(), 0, table.size_bytes());
        for (std::size_t row = 0; row < ids.size(); ++row) {
            for_each_hidden(second_.record(ids[row]), [&](std::uint32_t begin, std::uint32_t end) {
                table[begin].words[row / 64] ^= std::uint64_t{1} << row % 64;
                table[end].words[row / 64] ^= std::uint64_t{1} << row % 64;
            });
        }
        kernels::TileBits hidden{};
        for (std::uint32_t i = 0; i < variants_.size(); ++i) {
            const std::uint64_t differs = std::uint64_t{0} - (differing_[i / 64] >> i % 64 & 1);
            for (std::size_t word = 0; word < kernels::kTileWords; ++word) {
                hidden.words[word] ^= table[i].words[word];
                table[i].words[word] = differs & ~hidden.words[word];
            }
        }
        for (std::size_t row = 0; row < ids.size(); ++row) {
            for (const std::uint32_t number : variants_.of(second_, ids[row])) {
                const Variant& own = variants_[number];
                for (std::uint32_t i = own.column_begin; i < own.column_end; ++i) {
                    std::uint64_t& word = table[i].words[row / 64];
                    word &= ~(std::uint64_t{1} << row % 64);
                    word |= std::uint64_t{costs_(variants_[i].code, own.code)} << row % 64;
                }
            }
        }
    }

    // A bit for each variant that adds to the distance if a partner has it.
    void mark_costly(std::uint32_t query, std::span<std::uint64_t> costly) const {
        std::ranges::copy(differing_, costly.begin());
        for_each_hidden(first_.record(query), [&](std::uint32_t begin, std::uint32_t end) {
            clear_bits(costly, begin, end);
        });
        for (const std::uint32_t number : variants_.of(first_, query))
            clear_bits(costly, variants_[number].column_begin, variants_[number].column_end);
    }

    // Where blanks match no other letter: their own count, less the columns that both have blank.
    [[nodiscard]] std::uint32_t cost_of_blanks(Record a, std::uint32_t a_blanks,
                                               std::uint32_t partner) const {
        const std::uint32_t b_blanks = blank_counts_[partner];
        if (std::max(a_blanks, b_blanks) - std::min(a_blanks, b_blanks) > errors_) return kRejected;
        std::uint32_t cost = a_blanks + b_blanks;
        const std::span<const Patch> others = second_.record(partner).patches();
        auto next = others.begin();
        for (const Patch own : a.patches()) {
            if (!holds_code(blanks_, own.code)) continue;
            while (next != others.end() && next->end <= own.begin) ++next;
            for (auto other = next; other != others.end() && other->begin < own.end; ++other) {
                if (!holds_code(blanks_, other->code)) continue;
                cost -= (std::min<std::uint32_t>(own.end, other->end) -
                         std::max(own.begin, other->begin)) *
                        (2 - costs_(static_cast<char>(own.code), static_cast<char>(other->code)));
            }
        }
        return cost;
    }

    // Within one set, a query is known by its place in the order, and meets those before it.
    void search_queries(std::size_t begin, std::size_t end, const kernels::TileBits* tables,
                        std::span<const std::uint32_t> partners) const {
        Worker& worker = job_.workers.local();
        const Arena::Scope scope(worker.arena);
        const auto costly = worker.arena.take<std::uint64_t>(differing_.size());
        for (std::size_t i = begin; i < end; ++i) {
            const auto query = job_.sets.same() ? order_[i] : static_cast<std::uint32_t>(i);
            if (!owns(job_.consumer.shard, query)) continue;
            const std::size_t count = job_.sets.same()
                                          ? static_cast<std::size_t>(&order_[i] - partners.data())
                                          : partners.size();
            search_query(worker, query, tables, partners.first(std::min(count, partners.size())),
                         costly);
        }
        worker.verifier.flush();
    }

    void search_query(Worker& worker, std::uint32_t query, const kernels::TileBits* table,
                      std::span<const std::uint32_t> partners,
                      std::span<std::uint64_t> costly) const {
        const std::span<const std::uint32_t> own = variants_.of(first_, query);
        const Record record = first_.record(query);
        const std::uint32_t blanks = blanks_cost_ ? count_in_patches(record, blanks_) : 0;
        bool marked = false;
        const std::uint32_t errors = errors_;
        const std::uint32_t mismatch = job_.model.penalties().mismatch;
        const std::span<UnionFind* const> joined = job_.consumer.joined_from;
        TileHits found;  // NOLINT(*-member-init): an output
        for (std::size_t at = 0; at < partners.size(); at += kernels::kTileRows) {
            const auto hits =
                scan_tile(job_.runtime, worker,
                          {table, own.data(), static_cast<std::uint32_t>(own.size()), errors},
                          std::min<std::size_t>(partners.size() - at, kernels::kTileRows), found);
            table += variants_.size() + 1;
            if (!hits.empty() && !std::exchange(marked, true)) mark_costly(query, costly);
            for (const kernels::TileRow hit : hits) {
                const std::uint32_t partner = partners[at + hit.row];
                if (!joined.empty() &&
                    joined[std::size_t{hit.missing} * mismatch]->connected(query, partner))
                    continue;
                worker.verifier.add(query, partner, false, [&] {
                    std::uint32_t sum = hit.missing;
                    for (const std::uint32_t number : variants_.of(second_, partner))
                        sum += static_cast<std::uint32_t>(costly[number / 64] >> number % 64 & 1);
                    if (blanks_cost_ && sum <= errors)
                        sum += cost_of_blanks(record, blanks, partner);
                    return sum <= errors ? sum * mismatch : kRejected;
                });
            }
        }
    }

    SearchJob& job_;
    const Distinct& first_;
    const Distinct& second_;
    const LetterCosts& costs_;
    std::uint32_t blanks_;
    bool blanks_cost_;
    std::uint32_t errors_;
    Variants variants_;
    std::vector<std::uint64_t> differing_;     // a bit for each variant unlike the consensus
    std::vector<std::uint32_t> order_;         // of the second set's ids
    std::vector<std::uint32_t> blank_counts_;  // by those ids, if blanks cost
};

}  // namespace

void search_variants(SearchJob& job) {
    if (job.sets.first.size() > 0 && job.sets.second.size() > 0) VariantSearch(job).run();
}

}  // namespace slidesort::detail

// The H filter of a crowd, in tiles. docs/methods/est.md shows that it loses no link.
#include <bit>

#include "engine/est/crowd.hpp"

namespace slidesort::detail {
namespace {

using kernels::Columns;
using kernels::WindowStep;

// A table has a row for each k-mer, or for each hash of a longer one, and one that all columns
// lack.
constexpr std::uint32_t kRowBits = 12;
constexpr std::uint32_t kUnknownRow = 1U << kRowBits;
constexpr std::uint32_t kRows = kUnknownRow + 1;
// A k-mer is frequent if the cores have it once for so many members.
constexpr std::size_t kMembersPerFrequentKmer = 32;
// A query has kilobytes of steps, and fetching them from memory takes as long as a tile's filter.
// So a task takes its queries through several tiles. Both then fit the last cache.
constexpr std::size_t kTilesAtOnce = 8;
constexpr std::size_t kQueriesPerTask = 1024;

void set_column(Columns& columns, std::size_t column, bool value) {
    const std::uint64_t bit = std::uint64_t{1} << column % 64;
    columns.words[column / 64] = (columns.words[column / 64] & ~bit) | (value ? bit : 0);
}

Columns columns_from(std::size_t first) {
    Columns columns{};
    for (std::size_t w = 0; w < std::size(columns.words); ++w) {
        const std::size_t before = first - std::min(first, 64 * w);
        columns.words[w] = before >= 64 ? 0 : ~std::uint64_t{0} << before;
    }
    return columns;
}

}  // namespace

// Each member is a query for the members before it. Those are cut into columns, and a tile of
// columns has two tables: one of all their k-mers, and one of those in their heavy windows.
class Crowd::Search {
public:
    Search(const Crowd& crowd, std::uint32_t column_windows)
        : linkage_(crowd.linkage_),
          members_(crowd.members_),
          options_(linkage_.options),
          span_(options_.window - options_.word + 1),
          least_heavy_(2 * span_ / 5),
          lists_([this] { return KmerList(linkage_.runtime, linkage_.strands, options_.word); }),
          holders_(2 * std::size_t{crowd.seed_count_}),
          queries_(members_.size()) {
        for (std::uint32_t place = 0; place < members_.size(); ++place) {
            const Member& member = members_[place];
            for (const OrientedId seed : std::span(member.seeds).subspan(member.too_close))
                holders_[seed.index()].push_back(place);
            first_short_ += shortfall(member) == 0 ? 1 : 0;
            const auto kmers = static_cast<std::uint32_t>(member.core.size());
            const std::uint32_t windows = kmer_count(kmers, std::min(span_, kmers));
            const std::uint32_t size = windows / (1 + (windows - 1) / column_windows) + 1;
            for (std::uint32_t at = 0; at < windows; at += size)
                columns_.push_back({place, at, std::min(kmers, at + size + span_ - 1)});
        }
        mark_frequent();
        linkage_.runtime.for_slices(members_.size(), kMembersPerTask,
                                    [&](std::size_t begin, std::size_t end) {
                                        for (std::size_t place = begin; place < end; ++place) {
                                            if (members_[place].is_wide())
                                                queries_[place] = query_of(members_[place]);
                                        }
                                    });
    }

    void run() {
        linkage_.runtime.for_slices(
            columns_.size(), kTilesAtOnce * Columns::kCount,
            [&](std::size_t begin, std::size_t end) {
                for (const bool flip : {false, true})
                    search_tiles(std::span(columns_).subspan(begin, end - begin), flip);
            });
    }

private:
    // Some k-mers of a member.
    struct Column {
        std::uint32_t place;
        std::uint32_t begin;
        std::uint32_t end;
    };
    struct Query {
        std::vector<WindowStep> steps;
        // For each stretch of windows that are all heavy or all light: its first step, and their
        // number.
        std::vector<std::pair<std::uint32_t, std::uint32_t>> stretches;
        std::uint32_t misses = 0;
        std::uint32_t root = 0;  // of its cluster before the search
    };
    struct Tile {
        std::span<const Column> columns;
        bool flip = false;                   // the columns are the members' other strands
        std::vector<std::uint32_t> queries;  // their places; if there are none, the rest is empty
        std::vector<Columns> lacking;        // the two tables
        SmallMap<Columns> clusters;          // by a root at the time that the tile was made
    };

    [[nodiscard]] std::uint32_t shortfall(const Member& member) const {
        return options_.window - std::min(options_.window, linkage_.strands.length(member.strand));
    }

    // Valid until the thread's next call.
    std::span<const std::uint64_t> rows_of(OrientedId strand) {
        const std::span<std::uint64_t> kmers = lists_.local().of(strand);
        const bool hashed = 2 * options_.word > kRowBits;
        for (std::uint64_t& kmer : kmers) {
            const std::uint64_t row = hashed ? hash_of(kmer) >> (32 - kRowBits) : kmer;
            kmer = kmer == kernels::kNoKmer ? kUnknownRow : row;
        }
        return kmers;
    }

    // Any set of k-mers would give the same links, so a sample of the members will do.
    void mark_frequent() {
        constexpr std::size_t kDrawnMembers = 2048;
        const std::size_t step = members_.size() / kDrawnMembers + 1;
        std::vector<std::size_t> counts(kRows);
        for (std::size_t place = 0; place < members_.size(); place += step) {
            const auto rows = rows_of(members_[place].strand);
            for (std::size_t i = 0; i < rows.size(); ++i)
                counts[rows[i]] += members_[place].core[i] ? step : 0;
        }
        for (std::uint32_t row = 0; row < kUnknownRow; ++row)
            frequent_[row] = counts[row] * kMembersPerFrequentKmer >= members_.size() ? 1 : 0;
    }

    // Calls visit(begin, end, heavy) for each stretch of window starts. A window is heavy if it has
    // `least` frequent k-mers.
    template <class Visit>
    void for_each_stretch(std::span<const std::uint64_t> rows, std::uint32_t least,
                          const Visit& visit) const {
        const std::size_t span = std::min<std::size_t>(span_, rows.size());
        std::uint32_t count = 0;
        for (const std::uint64_t row : rows.first(span)) count += frequent_[row];
        bool heavy = count >= least;
        std::size_t begin = 0;
        for (std::size_t at = 1; at + span <= rows.size(); ++at) {
            count = count + frequent_[rows[at + span - 1]] - frequent_[rows[at - 1]];
            if ((count >= least) != heavy)
                visit(std::exchange(begin, at), at, std::exchange(heavy, !heavy));
        }
        visit(begin, rows.size() - span + 1, heavy);
    }

    // The k-mers of the core are left out, as nearly all columns have them. Windows that then start
    // with the same k-mer pass only if the first of them does, and those that end with the same
    // k-mer only if the last does.
    Query query_of(const Member& member) {
        const auto rows = rows_of(member.strand);
        const std::size_t span = std::min<std::size_t>(span_, rows.size());
        Query query;
        query.root = linkage_.sets.find(member.strand.id());
        query.misses =
            static_cast<std::uint32_t>(std::uint64_t{options_.threshold} *
                                       (options_.window - shortfall(member)) / options_.window / 2);
        std::vector<std::uint32_t> kept_before(rows.size() + 1);
        std::vector<std::uint16_t> kept;
        kept.reserve(rows.size());
        for (std::size_t i = 0; i < rows.size(); ++i) {
            if (!member.core[i]) kept.push_back(static_cast<std::uint16_t>(rows[i]));
            kept_before[i + 1] = static_cast<std::uint32_t>(kept.size());
        }
        query.steps.reserve(rows.size() + 2 * span);
        const auto add = [&](std::size_t begin, std::size_t end, bool heavy) {
            const auto first = static_cast<std::uint32_t>(query.steps.size());
            const std::uint32_t from = kept_before[begin];
            query.stretches.emplace_back(first, kept_before[end - 1] - from + 1);
            for (std::uint32_t i = from; i < kept_before[end - 1 + span]; ++i)
                query.steps.push_back(
                    {static_cast<std::uint16_t>(kept[i] + (heavy ? kRows : 0)), 0});
            query.steps.emplace_back();  // for a last window with no k-mers
            for (std::size_t at = end; at-- > begin;) {
                query.steps[first + kept_before[at] - from].length =
                    static_cast<std::uint16_t>(kept_before[at + span] - kept_before[at]);
            }
        };
        for_each_stretch(rows, least_heavy_, [&](std::size_t begin, std::size_t end, bool heavy) {
            for (std::size_t at = begin; at + 1 < end; ++at) {
                if (kept_before[at + span] != kept_before[at + span + 1]) continue;
                if (begin < at) add(begin, at, heavy);
                begin = at + 1;
            }
            add(begin, end, heavy);
        });
        return query;
    }

    // The members after the tile's first that find a seed in it. A narrow column matters
    // only to a short query.
    [[nodiscard]] std::vector<std::uint32_t> queries_for(std::span<const Column> columns,
                                                         bool flip) const {
        const std::uint32_t first =
            members_[columns.back().place].is_wide() ? columns.front().place + 1 : first_short_;
        std::vector<std::uint32_t> places;
        if (first == members_.size()) return places;
        std::vector<bool> seen(holders_.size());
        std::vector<std::uint8_t> shares(members_.size());
        for (const Column& column : columns) {
            for (const OrientedId seed : members_[column.place].seeds) {
                if (seen[seed.index()]) continue;
                seen[seed.index()] = true;
                const std::vector<std::uint32_t>& all = holders_[seed.flipped(flip).index()];
                for (const std::uint32_t place :
                     std::span(std::ranges::lower_bound(all, first), all.end()))
                    shares[place] = 1;
            }
        }
        for (std::uint32_t place = first; place < members_.size(); ++place) {
            if (shares[place] != 0) places.push_back(place);
        }
        return places;
    }

    Tile tile_of(std::span<const Column> columns, bool flip) {
        Tile tile{columns, flip, queries_for(columns, flip), {}, {}};
        if (tile.queries.empty()) return tile;
        tile.lacking.assign(2 * std::size_t{kRows}, columns_from(0));
        tile.clusters.reset(columns.size());
        // A window that links has at most so many frequent k-mers fewer than its partner.
        const std::uint32_t least = least_heavy_ - std::min(least_heavy_, options_.threshold / 2);
        std::span<const std::uint64_t> all;
        for (std::size_t i = 0; i < columns.size(); ++i) {
            const OrientedId strand = members_[columns[i].place].strand.flipped(flip);
            if (i == 0 || columns[i].begin == 0) all = rows_of(strand);
            const auto rows = all.subspan(columns[i].begin, columns[i].end - columns[i].begin);
            for (const std::uint64_t row : rows) set_column(tile.lacking[row], i, false);
            for_each_stretch(rows, least, [&](std::size_t begin, std::size_t end, bool heavy) {
                for (std::size_t at = begin; heavy && at < std::min(end - 1 + span_, rows.size());
                     ++at)
                    set_column(tile.lacking[kRows + rows[at]], i, false);
            });
            set_column(tile.clusters.insert(linkage_.sets.find(strand.id()), {}), i, true);
        }
        tile.lacking[kUnknownRow] = tile.lacking[kRows + kUnknownRow] = columns_from(0);
        return tile;
    }

    void prefetch(const Query& query) const {
        linkage_.sets.prefetch(query.root);
        __builtin_prefetch(query.stretches.data());
        for (std::size_t i = 0; i < query.steps.size(); i += kCacheLine / sizeof(WindowStep))
            __builtin_prefetch(&query.steps[i]);
    }

    void search_tiles(std::span<const Column> columns, bool flip) {
        std::vector<Tile> tiles((columns.size() + Columns::kCount - 1) / Columns::kCount);
        linkage_.runtime.for_each(tiles.size(), [&](std::size_t i) {
            const auto rest = columns.subspan(i * Columns::kCount);
            tiles[i] =
                tile_of(rest.first(std::min<std::size_t>(rest.size(), Columns::kCount)), flip);
        });
        linkage_.runtime.for_slices(members_.size(), kQueriesPerTask,
                                    [&](std::size_t begin, std::size_t end) {
                                        for (const Tile& tile : tiles)
                                            search_tile(tile, begin, end);
                                    });
    }

    // With those of its queries whose places are from `begin` to before `end`.
    void search_tile(const Tile& tile, std::size_t begin, std::size_t end) {
        Similarity& test = linkage_.tests.local();
        const std::span places(std::ranges::lower_bound(tile.queries, begin),
                               std::ranges::lower_bound(tile.queries, end));
        for (std::size_t i = 0; i < places.size(); ++i) {
            if (i + 1 < places.size()) prefetch(queries_[places[i + 1]]);
            link_query(test, tile, places[i]);
        }
    }

    void link_query(Similarity& test, const Tile& tile, std::uint32_t place) {
        const Query& query = queries_[place];
        const auto later = place > tile.columns.back().place
                               ? tile.columns.end()
                               : std::ranges::lower_bound(tile.columns, place, {}, &Column::place);
        Columns unwanted = columns_from(static_cast<std::size_t>(later - tile.columns.begin()));
        // Those of its own cluster would pass, and keep the filter from skipping windows.
        const Columns& own = tile.clusters[linkage_.sets.find(query.root)];
        for (std::size_t w = 0; w < std::size(unwanted.words); ++w)
            unwanted.words[w] |= own.words[w];
        if (std::ranges::all_of(unwanted.words, [](std::uint64_t word) { return ~word == 0; }))
            return;
        Columns passed = unwanted;
        for (const auto& [first, windows] : query.stretches) {
            linkage_.runtime.kernels().filter_windows(
                {tile.lacking.data(), query.steps.data() + first, windows, query.misses}, passed);
        }
        for (std::size_t w = 0; w < std::size(passed.words); ++w) {
            for (std::uint64_t bits = passed.words[w] & ~unwanted.words[w]; bits != 0;
                 bits &= bits - 1) {
                const OrientedId strand = members_[place].strand;
                const Column& column =
                    tile.columns[64 * w + static_cast<std::size_t>(std::countr_zero(bits))];
                linkage_.link(test, strand.id(),
                              members_[column.place].strand.flipped(tile.flip != strand.reverse()));
            }
        }
    }

    SingleLinkage& linkage_;
    const std::vector<Member>& members_;
    const EstOptions& options_;
    std::uint32_t span_;  // the k-mers of a window
    // The frequent k-mers that make a query's window heavy. With more, light windows pass by
    // chance; with fewer, heavy ones do.
    std::uint32_t least_heavy_;
    PerThread<KmerList> lists_;
    // By a seed's OrientedId::index(): the places of the members that have it, and not too close.
    std::vector<std::vector<std::uint32_t>> holders_;
    std::uint32_t first_short_ = 0;
    std::array<std::uint8_t, kRows> frequent_{};
    std::vector<Column> columns_;
    std::vector<Query> queries_;  // by place; empty for a narrow member
};

void Crowd::link(std::uint32_t column_windows) {
    if (std::ranges::none_of(members_, &Member::is_wide)) return;
    sort_members();
    Search(*this, column_windows).run();
}

}  // namespace slidesort::detail

// Times each job on the kinds of reads that real runs have, and names those on which it grows
// badly.
#include <fmt/format.h>

#include <map>
#include <random>

#include "apps/slidesort-bench/grid.hpp"

namespace slidesort::bench {
namespace {

constexpr std::size_t kKindLength = 150;
constexpr unsigned kKindDistance = 3;
constexpr unsigned kKindGrowth = 4;
constexpr unsigned kFewestKindReads = 100;
// A cell is a cliff if its time grows this many times more than its records and results, or if each
// of those takes so many times as long as among plain reads.
constexpr double kGrowthCliff = 2.5;
constexpr double kKindCliff = 10;

enum class ReadKind : std::uint8_t { plain, family, flanks, tails, repeats, unknown, masked };
constexpr std::array kKindNames = {"plain",   "one family", "flanks",   "poly-G tails",
                                   "repeats", "three N",    "runs of N"};

// Reads of a random genome at tenfold coverage, with 1% errors, a tenth of them indels.
class KindMaker {
public:
    explicit KindMaker(unsigned records) : genome_(bases((records / 10 + 3) * kKindLength)) {}

    std::string read(ReadKind kind) {
        constexpr std::size_t kFlank = 65;
        std::string text = genome_.substr(kind == ReadKind::family || kind == ReadKind::flanks
                                              ? 0
                                              : below(genome_.size() - 2 * kKindLength),
                                          2 * kKindLength);
        const bool tenth = below(10) == 0;
        if (kind == ReadKind::flanks) text.replace(kFlank, 20, bases(20));
        if (kind == ReadKind::tails && tenth) text.insert(below(kFlank), kKindLength, 'G');
        if (kind == ReadKind::repeats && tenth) {
            const std::string unit = bases(2 + below(2));
            for (std::size_t at = below(kFlank), end = at + kFlank; at < end; at += unit.size())
                text.replace(at, unit.size(), unit);
        }
        for (std::size_t at = 0; at < kKindLength; ++at) {
            if (below(100) != 0) continue;
            const std::size_t type = below(20);
            text.replace(at, type == 0 ? 0 : 1, bases(type == 1 ? 0 : 1));
        }
        for (unsigned i = 0; kind == ReadKind::unknown && i < 3; ++i)
            text[below(kKindLength)] = 'N';
        if (kind == ReadKind::masked && tenth) text.replace(below(kFlank), kFlank, kFlank, 'N');
        return text.substr(0, kKindLength);
    }

private:
    std::size_t below(std::size_t bound) { return random_() % bound; }
    std::string bases(std::size_t count) {
        std::string text(count, ' ');
        for (char& c : text) c = "ACGT"[below(4)];
        return text;
    }

    std::mt19937_64 random_{kKindLength};
    std::string genome_;
};

Sequences reads_of_kind(ReadKind kind, unsigned records) {
    KindMaker maker(records);
    std::vector<std::string> texts(records);
    for (std::string& text : texts) text = maker.read(kind);
    return make_sequences(std::vector<std::string_view>(texts.begin(), texts.end()),
                          {.alphabet = Alphabet::dna});
}

struct KindColumn {
    const char* name;
    Job job;
    ClusterOptions options{kKindDistance};

    // Its `pairs` are the lines that the command would write beyond one for each record.
    [[nodiscard]] PairStats run(const Sequences& reads, const Execution& execution) const {
        if (job == Job::pairs) {
            return count_pairs(reads, {.max_distance = kKindDistance,
                                       .model = options.model,
                                       .unique = true,
                                       .execution = execution});
        }
        if (job == Job::overlap) return find_overlaps(reads, {.execution = execution}, [](auto) {});
        ClusterOptions own = options;
        own.execution = execution;
        if (job == Job::cluster) find_clusters(reads, own);
        if (job == Job::est) cluster_ests(reads, {.execution = execution});
        if (job == Job::nr) remove_redundancy(reads, {.execution = execution});
        return {};
    }
};

std::vector<KindColumn> columns_for(Job job) {
    const auto by = [](ClusterMethod method) { return ClusterOptions{kKindDistance, {}, method}; };
    std::vector<KindColumn> columns{
        {"pairs", Job::pairs},
        {"wildcard", Job::pairs, {kKindDistance, {.unknown = Unknown::wildcard}}},
        {"single", Job::cluster},
        {"forest", Job::cluster, {.max_distance = kKindDistance, .forest = true}},
        {"direct.", Job::cluster, by(ClusterMethod::directional)},
        {"message", Job::cluster, by(ClusterMethod::message_passing)},
        {"sphere", Job::cluster, by(ClusterMethod::sphere)},
        {"overlap", Job::overlap},
        {"est", Job::est},
        {"nr", Job::nr}};
    std::erase_if(columns,
                  [&](const KindColumn& own) { return job != Job::pairs && own.job != job; });
    return columns;
}

struct KindCell {
    CellTime last{};
    unsigned records = 0;          // of the last run
    std::array<double, 2> each{};  // nanoseconds for a record or a result, in the two runs
};

// A stopped run may only have had too many results, so the cell is tried again on fewer reads.
KindCell time_kind(const KindColumn& column, ReadKind kind, unsigned records,
                   const CellTimer& timer, std::map<unsigned, Sequences>& made) {
    for (;; records /= kKindGrowth) {
        KindCell cell;
        for (std::size_t i = 0; i < cell.each.size() && !cell.last.stopped; ++i) {
            cell.records = i == 0 ? records : kKindGrowth * records;
            if (!made.contains(cell.records))
                made.emplace(cell.records, reads_of_kind(kind, cell.records));
            cell.last =
                timer.time(std::bind_front(&KindColumn::run, column, made.at(cell.records)));
            cell.each[i] =
                cell.last.seconds * 1e9 / static_cast<double>(cell.records + cell.last.stats.pairs);
        }
        if (!cell.last.stopped || records / kKindGrowth < kFewestKindReads) return cell;
    }
}

}  // namespace

HeatMap sweep_kinds(Job job, unsigned records, const CellTimer& timer, Output& table,
                    std::vector<cli::JsonObject>& json) {
    const std::vector<KindColumn> columns = columns_for(job);
    HeatMap map{fmt::format("Kinds of reads, among {} of them", kKindGrowth * records),
                "reads \\ job",
                {kKindNames.begin(), kKindNames.end()}};
    for (const KindColumn& column : columns) map.columns.emplace_back(column.name);
    table.write(fmt::format("\n{}\n{:>14}{:>10}{:>10}{:>10}{:>12}{:>8}{:>12}\n", map.title, "reads",
                            "job", "records", "seconds", "results", "growth", "over plain"));
    for (std::size_t row = 0; row < kKindNames.size(); ++row) {
        const auto kind = static_cast<ReadKind>(row);
        std::map<unsigned, Sequences> made;
        for (std::size_t column = 0; column < columns.size(); ++column) {
            const auto [cell, timed, each] = time_kind(columns[column], kind, records, timer, made);
            const double growth = each[1] / each[0];
            const double over_plain = row == 0 ? 1 : each[1] / map.cells[column].nanoseconds;
            const bool cliff = cell.stopped || growth > kGrowthCliff || over_plain > kKindCliff;
            map.cells.push_back(
                {row, column, cell.stopped ? each[0] : each[1], cell.stopped, cliff});
            table.write(fmt::format(
                "{:>14}{:>10}{:>10}{:>10.4f}{}{}\n", kKindNames[row], columns[column].name, timed,
                cell.seconds,
                cell.stopped
                    ? "  stopped"
                    : fmt::format("{:>12}{:>8.1f}{:>12.1f}", cell.stats.pairs, growth, over_plain),
                cliff ? "  cliff" : ""));
            cli::JsonObject& own = json.emplace_back();
            own.add("reads", kKindNames[row])
                .add("job", columns[column].name)
                .add("records", timed)
                .add("seconds", cell.seconds)
                .add("stopped", cell.stopped)
                .add("cliff", cliff);
            if (!cell.stopped)
                own.add("results", cell.stats.pairs)
                    .add("growth", growth)
                    .add("over_plain", over_plain);
        }
    }
    return map;
}

}  // namespace slidesort::bench

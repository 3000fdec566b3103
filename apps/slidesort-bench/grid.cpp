// Times the search over lengths, distances and alphabets, and names the steps that cost too much.
#include <fmt/format.h>

#include <map>
#include <random>

#include <slidesort/slidesort.hpp>

#include "apps/slidesort-bench/experiments.hpp"
#include "apps/slidesort-bench/grid.hpp"
#include "apps/support/threads.hpp"

namespace slidesort::bench {
namespace {

constexpr std::array kGridLengths = {12U, 25U, 50U, 100U, 250U, 500U, 1000U, 2500U, 5000U, 10000U};
constexpr std::array kGridDistances = {1U,  2U,  3U,  4U,   5U,   6U,   8U,   12U,  16U,
                                       25U, 40U, 62U, 100U, 160U, 250U, 400U, 625U, 1000U};
constexpr unsigned kGridRecords = 10'000;
constexpr unsigned kFamilySize = 4;
// A step is a cliff if its time grows this many times more than its work.
constexpr double kCliff = 4;

struct Kind {
    Alphabet alphabet;
    bool mixed;

    [[nodiscard]] std::string_view letters() const {
        return alphabet == Alphabet::dna ? "ACGT" : "ACDEFGHIKLMNPQRSTVWY";
    }
    [[nodiscard]] std::string name() const {
        return fmt::format("{}, {} lengths", alphabet == Alphabet::dna ? "DNA" : "protein",
                           mixed ? "mixed" : "equal");
    }
};

// Families of random sequences. A member has up to half the distance in edits, rounded up, and a
// third of them are indels. Mixed lengths are spread by a tenth to either side.
Sequences make_families(Kind kind, unsigned length, unsigned distance, unsigned records) {
    std::mt19937_64 random(length);
    const std::string_view letters = kind.letters();
    const auto letter = [&] { return letters[random() % letters.size()]; };
    std::vector<std::string> texts(records);
    std::string ancestor;
    for (std::size_t i = 0; i < texts.size(); ++i) {
        if (i % kFamilySize == 0) {
            ancestor.resize(kind.mixed ? length - length / 10 + random() % (length / 10 * 2 + 1)
                                       : length);
            for (std::uint64_t bits = 0; char& c : ancestor) {
                if (bits < (1U << 16)) bits = random();
                c = letters[(bits & 0xFF) * letters.size() >> 8];
                bits >>= 8;
            }
        }
        std::string& text = texts[i] = ancestor;
        for (auto edits = random() % ((distance + 1) / 2 + 1); edits > 0; --edits) {
            const std::uint64_t type = random() % 6;
            text.replace(random() % text.size(), type == 0 ? 0 : 1, type == 1 ? 0 : 1, letter());
        }
        if (!kind.mixed) text.resize(length, letter());
    }
    return make_sequences(std::vector<std::string_view>(texts.begin(), texts.end()),
                          {.alphabet = kind.alphabet});
}

// The pairs of random sequences that share one of d + 1 blocks, at an offset where it is sought.
double chance_candidates(Kind kind, unsigned length, unsigned distance, double records) {
    const double blocks = distance + 1.0;
    const double lengths = kind.mixed ? length / 5.0 + 1 : 1;
    const double pairs = records * records / 2 * std::min((2 * blocks - 1) / lengths, 1.0);
    return pairs *
           std::min(blocks * blocks / 2 *
                        std::pow(static_cast<double>(kind.letters().size()), -(length / blocks)),
                    1.0);
}

struct Cell : CellTime {
    unsigned length;
    unsigned distance;
    double work = 0;  // records, results and candidates by chance
};

class Grid {
public:
    Grid(const Settings& settings, Output& table)
        : table_(table),
          records_(settings.sizes.empty() ? kGridRecords : settings.sizes.front()),
          job_(settings.job),
          timer_(settings),
          limit_(timer_.threads()),
          distances_(settings.distances) {
        if (distances_.empty()) distances_.assign(kGridDistances.begin(), kGridDistances.end());
        std::ranges::sort(distances_);
        for (const unsigned length : kGridLengths) {
            if (settings.length == 0 || length <= settings.length) lengths_.push_back(length);
        }
    }

    Report run() {
        std::vector<HeatMap> maps;
        for (const Alphabet alphabet : {Alphabet::dna, Alphabet::protein}) {
            for (const bool mixed : {false, true}) {
                if (job_ == Job::pairs) maps.push_back(sweep({alphabet, mixed}));
            }
        }
        std::vector<cli::JsonObject> kinds;
        maps.push_back(sweep_kinds(job_, records_, timer_, table_, kinds));
        Report report{
            fmt::format("Microseconds for each record and result, among {} records on {} threads. "
                        "Cliffs have a frame.",
                        records_, timer_.threads())};
        report.json.add("records", records_)
            .add("threads", timer_.threads())
            .add("cells", json_)
            .add("kinds", kinds);
        report.svg = heat_maps_svg(report.title, maps);
        return report;
    }

private:
    HeatMap sweep(Kind kind) {
        HeatMap map{kind.name(), "length \\ d"};
        for (const unsigned length : lengths_) map.rows.push_back(fmt::to_string(length));
        for (const unsigned distance : distances_) map.columns.push_back(fmt::to_string(distance));
        table_.write(fmt::format("\n{}\n{:>8}{:>6}{:>10}{:>12}{:>14}{:>12}\n", map.title, "length",
                                 "d", "seconds", "pairs", "candidates", "verified"));
        std::map<std::pair<std::size_t, std::size_t>, Cell> cells;
        for (std::size_t row = 0; row < lengths_.size(); ++row) {
            for (std::size_t column = 0;
                 column < distances_.size() && 4 * distances_[column] <= lengths_[row]; ++column) {
                const Cell cell = time(kind, lengths_[row], distances_[column]);
                // From the next smaller distance, and from the next shorter length.
                double excess = 0;
                for (const auto& place : {std::pair(row, column - 1), std::pair(row - 1, column)}) {
                    if (cells.contains(place))
                        excess = std::max(excess, excess_of(cells.at(place), cell));
                }
                cells.emplace(std::pair(row, column), cell);
                const auto items = static_cast<double>(records_ + cell.stats.pairs);
                map.cells.push_back(
                    {row, column, cell.seconds * 1e9 / items, cell.stopped, excess > kCliff});
                note(kind, cell, excess);
                if (cell.stopped) break;
            }
        }
        return map;
    }

    static double excess_of(const Cell& before, const Cell& after) {
        return after.seconds / before.seconds / std::max(after.work / before.work, 1.0);
    }

    [[nodiscard]] Cell time(Kind kind, unsigned length, unsigned distance) const {
        const Sequences sequences = make_families(kind, length, distance, records_);
        Cell cell{timer_.time([&](const Execution& execution) {
                      return count_pairs(sequences,
                                         {.max_distance = distance, .execution = execution});
                  }),
                  length, distance};
        cell.work = static_cast<double>(records_ + cell.stats.pairs) +
                    chance_candidates(kind, length, distance, records_);
        return cell;
    }

    void note(Kind kind, const Cell& cell, double excess) {
        table_.write(fmt::format(
            "{:>8}{:>6}{:>10.4f}{}{}\n", cell.length, cell.distance, cell.seconds,
            cell.stopped ? "  stopped"
                         : fmt::format("{:>12}{:>14}{:>12}", cell.stats.pairs,
                                       cell.stats.candidates, cell.stats.verified),
            excess > kCliff ? fmt::format("  cliff: {:.1f} times the growth in work", excess)
                            : ""));
        cli::JsonObject& json = json_.emplace_back();
        json.add("alphabet", kind.alphabet == Alphabet::dna ? "dna" : "protein")
            .add("mixed_lengths", kind.mixed)
            .add("length", cell.length)
            .add("distance", cell.distance)
            .add("seconds", cell.seconds)
            .add("stopped", cell.stopped)
            .add("excess", excess);
        if (!cell.stopped)
            json.add("pairs", cell.stats.pairs).add("candidates", cell.stats.candidates);
    }

    Output& table_;
    unsigned records_;
    Job job_;
    CellTimer timer_;
    cli::ThreadLimit limit_;
    std::vector<unsigned> distances_;
    std::vector<unsigned> lengths_;
    std::vector<cli::JsonObject> json_;
};

}  // namespace

Report run_grid(const Settings& settings, Output& table) { return Grid(settings, table).run(); }

}  // namespace slidesort::bench

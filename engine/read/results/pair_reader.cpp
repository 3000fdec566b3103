#include "engine/read/results/pair_reader.hpp"

#include <optional>
#include <vector>

#include "engine/pairs/model/model.hpp"
#include "engine/read/results/record_finder.hpp"
#include "engine/read/text/cell_kinds.hpp"
#include "engine/read/text/cells.hpp"
#include "engine/read/text/text_file.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort {
namespace detail {
namespace {

// Resolves a label in a file of pairs, where it must stand for one sequence.
class PairLabels {
public:
    PairLabels(const Sequences& sequences, Ids ids) : sequences_(sequences), ids_(ids) {
        if (ids != Ids::number) finder_.emplace(sequences, ids, RecordFinder::EmptyRecords::skip);
        for (const LeftOutTally& tally : sequences.store().left_out.tallies())
            words_left_out_ |= tally.reason <= Reason::word && !tally.example.empty();
        if (ids == Ids::name || !sequences.store().groups.empty())
            checked_.resize(sequences.size());
    }

    // The first record with this label, or kNotFound for a word that was left out of the input,
    // such as None. Earlier releases read those as sequences, and their files have such pairs. For
    // any other label it calls fail(cause), which does not return.
    template <class Fail>
    std::uint32_t find(std::string_view label, const Fail& fail) {
        if (!finder_) {
            const std::uint64_t number = parse_count(label).value_or(0);
            if (number == 0 || number > sequences_.size())
                fail(in_quotes(label) + " is not the number of a record of the input");
            return words_left_out_ && sequences_.length(number - 1) == 0
                       ? RecordFinder::kNotFound
                       : static_cast<std::uint32_t>(number - 1);
        }
        const RecordFinder& finder = *finder_;
        const std::uint32_t first = finder.find(label);
        if (first == RecordFinder::kNotFound && names_left_out_record(label)) return first;
        if (first == RecordFinder::kNotFound)
            fail(in_quotes(label) +
                 " is not a record of the input (was it written with other --ids?)");
        if (!checked_.empty() && !checked_[first]) {
            // Records may share a name if they are copies, since any copy has the same pairs.
            for (auto other = finder.next(first); other != RecordFinder::kNotFound;
                 other = finder.next(other)) {
                if (sequences_.letters(other) != sequences_.letters(first) ||
                    sequences_.group(other) != sequences_.group(first))
                    fail(in_quotes(label) +
                         " names several records (write and read the file with --ids number)");
            }
            checked_[first] = true;
        }
        return first;
    }

private:
    bool names_left_out_record(std::string_view label) {
        if (!words_left_out_) return false;
        // A label that is a sequence has lost the word's case.
        const std::string word = to_lower(label);
        if (ids_ == Ids::sequence) return is_left_out(word) || is_word_among_dna(word);
        if (!with_empty_)
            with_empty_.emplace(sequences_, ids_, RecordFinder::EmptyRecords::include);
        return with_empty_->find(label) != RecordFinder::kNotFound;
    }

    const Sequences& sequences_;
    Ids ids_;
    bool words_left_out_ = false;
    std::optional<RecordFinder> with_empty_;
    std::optional<RecordFinder> finder_;  // numbers need no table
    std::vector<bool> checked_;           // the names that are known to stand for one sequence
};

}  // namespace

void read_pair_lines(std::span<const std::filesystem::path> files, const Sequences& sequences,
                     Ids ids, const PairSink& sink,
                     const std::function<void(const PairLine&)>& inspect) {
    // Larger batches call the sink less often, and smaller ones stay in the cache.
    constexpr std::size_t kBatchPairs = 4096;
    const DistanceLimit limit = distance_limit(sequences.store().aligned);
    PairLabels records(sequences, ids);
    std::vector<Pair> batch;
    Cells cells;
    for (std::size_t file = 0; file < files.size(); ++file) {
        InputFile input(files[file]);
        for_each_line(input, [&](const Line& line) {
            const auto fail = [&](std::string_view cause) {
                fail_at(input.name(), line.number, cause);
            };
            split_at_tabs(line.text, cells);
            if (cells.size() < 3)
                fail("expected two records and their distance, with tabs between");
            const std::uint64_t distance = parse_count(cells[2]).value_or(limit.most + 1);
            if (distance > limit.most)
                fail(in_quotes(cells[2]) + " is not a distance from 0 to " +
                     std::string(limit.text));
            const Pair pair{records.find(cells[0], fail), records.find(cells[1], fail),
                            static_cast<std::uint16_t>(distance),
                            cells.size() > 3 && cells[3] == "-"};
            const bool present = std::max(pair.first, pair.second) != RecordFinder::kNotFound;
            if (inspect) inspect({file, line.number, line.text, present ? &pair : nullptr});
            if (present) batch.push_back(pair);
            if (batch.size() < kBatchPairs) return;
            sink(batch);
            batch.clear();
        });
    }
    if (!batch.empty()) sink(batch);
}

}  // namespace detail

void read_pairs(std::span<const std::filesystem::path> files, const Sequences& sequences, Ids ids,
                const PairSink& sink) {
    detail::read_pair_lines(files, sequences, ids, sink, {});
}

}  // namespace slidesort

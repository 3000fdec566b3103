// Reads back what write_pairs and write_forest wrote.
#include <fmt/format.h>

#include <bit>

#include <slidesort/output.hpp>

#include "engine/read/cells.hpp"
#include "engine/read/text_file.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/labels.hpp"

namespace slidesort {
namespace detail {
namespace {

// Finds a record by its label, in 8 to 16 bytes a record.
class RecordFinder {
public:
    RecordFinder(const Sequences& sequences, Ids ids) : sequences_(sequences), ids_(ids) {
        if (ids == Ids::number) return;
        slots_.assign(std::bit_ceil(2 * sequences.size() + 1), kVacant);
        shared_.resize(sequences.size());
        for (std::uint32_t record = 0; record < sequences.size(); ++record) {
            if (sequences.length(record) == 0) continue;
            std::uint32_t& slot = slots_[place(label_of(sequences, record, ids))];
            // Any of several copies will do.
            if (slot == kVacant) {
                slot = record;
            } else if (ids == Ids::name && sequences.letters(slot) != sequences.letters(record)) {
                shared_[slot] = true;
            }
        }
    }

    // Calls fail(cause), which does not return, unless there is exactly one.
    template <class Fail>
    std::uint32_t find(std::string_view label, const Fail& fail) const {
        if (ids_ == Ids::number) {
            const std::uint64_t number = parse_count(label).value_or(0);
            if (number == 0 || number > sequences_.size())
                fail(in_quotes(label) + " is not the number of a record of the input");
            return static_cast<std::uint32_t>(number - 1);
        }
        const std::uint32_t record = slots_[place(label)];
        if (record == kVacant)
            fail(in_quotes(label) +
                 " is not a record of the input (was it written with other --ids?)");
        if (shared_[record])
            fail(in_quotes(label) +
                 " names several records (write and read the file with --ids number)");
        return record;
    }

private:
    static constexpr std::uint32_t kVacant = ~std::uint32_t{0};

    [[nodiscard]] std::size_t place(std::string_view label) const {
        for (std::size_t at = std::hash<std::string_view>()(label);; ++at) {
            const std::uint32_t record = slots_[at & (slots_.size() - 1)];
            if (record == kVacant || label_of(sequences_, record, ids_) == label)
                return at & (slots_.size() - 1);
        }
    }

    const Sequences& sequences_;
    Ids ids_;
    std::vector<std::uint32_t> slots_;
    std::vector<bool> shared_;
};

}  // namespace
}  // namespace detail

void read_pairs(std::span<const std::filesystem::path> files, const Sequences& sequences, Ids ids,
                const PairSink& sink) {
    using namespace detail;
    constexpr std::size_t kBatch = 4096;
    const RecordFinder records(sequences, ids);
    std::vector<Pair> batch;
    std::vector<std::string_view> cells;
    for (const std::filesystem::path& file : files) {
        InputFile input(file);
        for_each_line(input, [&](std::size_t line, std::string_view text) {
            const auto fail = [&](std::string_view cause) { fail_at(input.name(), line, cause); };
            split_at_tabs(text, cells);
            if (cells.size() < 3)
                fail("expected two records and their distance, with tabs between");
            const std::uint64_t distance = parse_count(cells[2]).value_or(kMaxDistance + 1);
            if (distance > kMaxDistance)
                fail(in_quotes(cells[2]) + " is not a distance from 0 to 1,000");
            batch.push_back({records.find(cells[0], fail), records.find(cells[1], fail),
                             static_cast<std::uint16_t>(distance),
                             cells.size() > 3 && cells[3] == "-"});
            if (batch.size() < kBatch) return;
            sink(batch);
            batch.clear();
        });
    }
    if (!batch.empty()) sink(batch);
}

}  // namespace slidesort

#include "engine/pairs/model/receptors.hpp"

#include <numeric>

#include "engine/runtime/sort.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/loops.hpp"

namespace slidesort::detail {

Receptors::Receptors(Runtime& runtime, const Distinct& set, const Grouping& grouping,
                     bool wildcards)
    : chains(set.store().v_genes),
      loops(chains),
      runs(runtime.memory()),
      cells(runtime.memory()),
      set_(set),
      codes_(codes_by_class(runtime, set)),
      genes_(runtime.memory()),
      lengths_(runtime.memory()) {
    make_runs(runtime, make_cells(runtime, grouping), wildcards);
    for (auto& column : columns) column = runtime.shared_array<std::int8_t>(rows.size(), 0);
    runtime.for_each_index(rows.size(), [&](std::size_t row) { describe(row); });
}

// Returns the cell of each of the store's groups that is in use.
Buffer<std::uint32_t> Receptors::make_cells(Runtime& runtime, const Grouping& grouping) {
    const Values& groups = set_.store().groups;
    auto cell_of = runtime.shared_array(groups.size(), kNoSequence);
    std::vector<std::unordered_map<std::string_view, std::uint32_t>> numbers(chains);
    // For each group in use: its key, its genes, and its own number.
    std::pmr::vector<std::uint32_t> entries(runtime.memory());
    const auto add_group = [&](std::uint32_t id) {
        entries.push_back(grouping.active() ? grouping.key(set_, id) : 0);
        std::string_view text = loops_of(groups.text(set_.group(id)));
        for (std::size_t chain = 0; chain < chains; ++chain) {
            const auto [gene, fresh] = numbers[chain].try_emplace(
                take_until(text, kBetweenChains), static_cast<std::uint32_t>(loops[chain].size()));
            if (fresh) loops[chain].push_back(gene->first);
            entries.push_back(gene->second);
        }
        entries.push_back(set_.group(id));
    };
    for (const LengthClass& own : set_.classes()) {
        for (std::uint32_t id = own.first_id; id < own.first_id + own.count; ++id) {
            if (std::exchange(cell_of[set_.group(id)], 0) == kNoSequence) add_group(id);
        }
    }

    std::pmr::vector<const std::uint32_t*> order(runtime.memory());
    for (std::size_t at = 0; at < entries.size(); at += chains + 2) order.push_back(&entries[at]);
    const auto before = [size = chains + 1](const std::uint32_t* a, const std::uint32_t* b) {
        return std::lexicographical_compare(a, a + size, b, b + size);
    };
    sort_in_parallel(runtime, std::span(order), before);
    for (std::size_t i = 0; i < order.size(); ++i) {
        if (i == 0 || before(order[i - 1], order[i])) {
            cells.push_back({0, order[i][0], 0});
            genes_.insert(genes_.end(), order[i] + 1, order[i] + 1 + chains);
        }
        cell_of[order[i][chains + 1]] = static_cast<std::uint32_t>(cells.size() - 1);
    }
    cells.emplace_back();
    for (std::uint32_t next = cell_count(); next > 0; --next) {
        const bool alike = next < cell_count() && cells[next - 1].group == cells[next].group &&
                           *genes(next - 1) == *genes(next);
        cells[next - 1].next_family = alike ? cells[next].next_family : next;
    }
    return cell_of;
}

void Receptors::make_runs(Runtime& runtime, const Buffer<std::uint32_t>& cell_of_group,
                          bool wildcards) {
    struct Entry {
        // The cell, the first length, the length, the number of the cuts, and whether it is wild.
        std::array<std::uint32_t, 5> run;
        std::uint32_t id;
    };
    auto entries = runtime.shared_array<Entry>(set_.size());
    std::size_t done = 0;
    for (const LengthClass& own : set_.classes()) {
        runtime.for_each_index(own.count, [&](std::size_t row) {
            const auto id = static_cast<std::uint32_t>(own.first_id + row);
            const std::span letters(codes_of(own) + row * own.length, own.length);
            const bool wild =
                wildcards && set_.inexact(id) && std::ranges::any_of(letters, is_wild_residue);
            entries[done + row] = {
                {cell_of_group[set_.group(id)], set_.cuts(id).end_of(0, own.length), own.length,
                 set_.store().cuts.number(set_.records(id).front()), wild ? 1U : 0U},
                id};
        });
        done += own.count;
    }
    sort_in_parallel(runtime, std::span(entries.data(), entries.size()),
                     [](const Entry& a, const Entry& b) {
                         const auto order = a.run <=> b.run;
                         return std::is_neq(order) ? std::is_lt(order) : a.id < b.id;
                     });

    rows = runtime.shared_array<Row>(entries.size());
    std::size_t run_count = 1;
    for (std::size_t i = 1; i < entries.size(); ++i)
        run_count += entries[i - 1].run != entries[i].run ? 1 : 0;
    runs.reserve(run_count + 1);
    lengths_.reserve(run_count * chains);
    const LengthClass* own = nullptr;
    for (std::uint32_t i = 0; i < rows.size(); ++i) {
        const auto [cell, first_length, length, cuts, wild] = entries[i].run;
        const std::uint32_t id = entries[i].id;
        if (i == 0 || entries[i - 1].run != entries[i].run) {
            if (i == 0 || entries[i - 1].run[0] != cell)
                cells[cell].begin = static_cast<std::uint32_t>(runs.size());
            runs.push_back({i, first_length, length, wild != 0});
            own = &set_.class_of(id);
            const Cuts parts = set_.cuts(id);
            SLIDESORT_ASSERT(parts.parts() == chains);
            for (std::size_t chain = 0; chain < chains; ++chain)
                lengths_.push_back(parts.end_of(chain, length) - parts.begin_of(chain));
        }
        rows[i] = {codes_of(*own) + std::size_t{id - own->first_id} * length, id,
                   static_cast<std::uint32_t>(runs.size() - 1)};
    }
    cells.back().begin = static_cast<std::uint32_t>(runs.size());
    runs.push_back({static_cast<std::uint32_t>(rows.size()), 0, 0, false});
}

void Receptors::describe(std::size_t row) {
    static_assert(gap_range(kLeastWithEnds, GapPosition::best).first == kFreeFirst + kFirstOfCore &&
                  gap_range(kLeastWithEnds, GapPosition::best).last ==
                      kLeastWithEnds - kFreeLast - kLastOfCore);
    constexpr std::uint32_t kOfChain = kFirstOfCore + kLastOfCore;
    const auto& classes = amino_acid_classes();
    const bool wild = runs[rows[row].run].wild;
    const char* codes = rows[row].codes;
    std::int8_t blanks = 0;
    for (std::size_t chain = 0; chain < std::min(chains, kChains); ++chain) {
        const std::uint32_t length = lengths(rows[row].run)[chain];
        columns[kFirstLength + chain][row] = static_cast<std::int8_t>(std::min(length, kLengthCap));
        for (std::uint32_t i = 0; i < kOfChain; ++i) {
            const std::uint32_t at =
                i < kFirstOfCore ? kFreeFirst + i : length - kFreeLast - kOfChain + i;
            const bool blank = length < kLeastWithEnds || (wild && is_wild_residue(codes[at]));
            columns[chain * kOfChain + i][row] = static_cast<std::int8_t>(
                blank ? kNoLetter : classes[static_cast<std::uint8_t>(codes[at])]);
            if (blank) ++blanks;
        }
        codes += length;
    }
    columns[kBlanks][row] = blanks;
}

ShapeRows Receptors::shape_rows(Runtime& runtime, std::uint32_t run) const {
    const Row* const first = &rows[runs[run].begin];
    const LengthClass& own = set_.class_of(first->id);
    Buffer<std::uint32_t> in_class(rows_in(run), runtime.memory());
    for (std::size_t i = 0; i < in_class.size(); ++i) in_class[i] = first[i].id - own.first_id;
    return {{&set_, &own},
            Shape(lengths(run), lengths(run) + chains),
            codes_of(own),
            runs[run].wild,
            std::move(in_class)};
}

}  // namespace slidesort::detail

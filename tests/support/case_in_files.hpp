// Random jobs from files, in temporary files and on ranks.
#pragma once

#include <slidesort/divided.hpp>

#include "tests/support/cases.hpp"
#include "tests/support/files.hpp"
#include "tests/support/ranks.hpp"

namespace testing {

// A random case as tables with names, counts and samples, the input in several files.
class CaseInFiles : public Folder {
public:
    explicit CaseInFiles(Random& random)
        : sample(random_case(random)), ranks_(random.pick({1U, 1U, 2U, 3U})) {
        randomise_model(random, sample);
        if (random.one_in(2)) add_parts_and_groups(random, sample);
        input.read = {.alphabet = sample.alphabet,
                      .column = "c0",
                      .count_column = "count",
                      .id_column = "id"};
        input.read.keep_samples = true;
        input.read.sample_column = "sample";
        for (std::size_t i = 1; i <= sample.cells; ++i)
            input.read.group_by.push_back({fmt::format("c{}", i), i > 1});
        const std::size_t cut = random.below(sample.texts.size() + 1);
        input.files = {table(random, "a", std::span(sample.texts).first(cut)),
                       table(random, "b", std::span(sample.texts).subspan(cut))};
        if (sample.against) input.against = table(random, "r", *sample.against);
        sample.options.execution.threads = random.between(1, 2);
        input.read.execution = sample.options.execution;
        sample.tuning.most_records_in_load = random.between(12, 60);
        sample.tuning.range_cost_factor = random.pick({0.3F, 1.0F, kNever});
        limit_ = ranks_ == 1 || random.one_in(2) ? 1U << 30 : 0;
    }

    // The text that write(output) gives.
    std::string written(const std::function<void(Output&)>& write) const {
        Output output(*this / "out");
        write(output);
        output.commit();
        return contents(*this / "out");
    }

    // The same for search(input, options, output) on every rank.
    template <class Search>
    std::string divided(const Search& search, FileStats& stats) const {
        return written([&](Output& output) {
            run_on_ranks(ranks_, [&](Ranks& ranks) {
                InputFiles own = input;
                own.ranks = &ranks;
                PairOptions options = sample.options;
                options.max_memory = limit_;
                Output nowhere("/dev/null");
                const FileStats found = search(own, options, ranks.rank() == 0 ? output : nowhere);
                if (ranks.rank() == 0) stats = found;
            });
        });
    }

    SearchCase sample;
    InputFiles input;

private:
    fs::path table(Random& random, std::string_view name, std::span<const std::string> texts) {
        std::string text = "id\tcount\tsample\tc0";
        for (std::size_t i = 1; i <= sample.cells; ++i) text += fmt::format("\tc{}", i);
        for (std::size_t i = 0; i < texts.size(); ++i) {
            std::string cells = texts[i];
            std::ranges::replace(cells, ':', '\t');
            // Some names are long, and some are taken, also by what an OTU table renames them to.
            std::string id =
                fmt::format("{}{}{}", name, std::string(random.one_in(40) ? 200 : 0, 'x'), i);
            if (random.one_in(3))
                id = random.one_in(2) ? "same;x" : fmt::format("same.{}", random.below(40));
            text += fmt::format("\n{}\t{}\ts{}\t{}", id, random.pick({1, 1, 1, 1, 2, 7, 0}),
                                random.below(4), cells);
        }
        return write(name, text + '\n');
    }

    unsigned ranks_;
    std::uint64_t limit_;
};

}  // namespace testing

#include "tests/reference/neighbours.hpp"

#include "tests/support/case_in_files.hpp"

namespace testing {
namespace {

// A table with a note of any characters in each row, in a random dialect.
struct NotedTable {
    NotedTable(Random& random, const Texts& texts)
        : delimiter(random.pick({'\t', ',', ';'})),
          quotes_all(random.one_in(3)),
          ending(random.pick({"\n", "\r\n"})) {
        for (const std::string& text : texts) {
            // The reader refuses a cell whose second line looks like a row.
            const auto characters = random.pick<std::string_view>({"a \t,;\"", "a \"\n"});
            const std::string note = "n" + random.text(random.below(6), characters) + "n";
            rows.push_back({std::to_string(rows.size()), text, random.one_in(4) ? "" : note});
        }
    }

    // Of these rows, under the header. An empty last cell may be missing.
    [[nodiscard]] std::string text(Random& random, std::size_t begin, std::size_t end) const {
        std::string out = line(rows[0]);
        for (Texts row : std::span(rows).subspan(1).subspan(begin, end - begin)) {
            if (row.back().empty() && random.one_in(4)) row.pop_back();
            out += ending + line(row);
        }
        return random.one_in(3) ? out : out + ending;
    }

    [[nodiscard]] std::string line(Texts cells) const {
        for (std::string& cell : cells) {
            if (quotes_all || cell.find_first_of({'"', '\n', delimiter}) != std::string::npos)
                cell = fmt::format("\"{}\"", fmt::join(reference::split(cell, '"'), "\"\""));
        }
        return fmt::format("{}", fmt::join(cells, std::string(1, delimiter)));
    }

    std::vector<Texts> rows{{"id", "bases", "note"}};
    char delimiter;
    bool quotes_all;
    std::string ending;
};

std::string text_written(const std::function<void(Output&)>& write) {
    const Folder folder;
    Output output(folder / "out");
    write(output);
    output.commit();
    return contents(folder / "out");
}

TEST_CASE("a joined table has the cells of both tables, in memory and in temporary files") {
    for (unsigned seed = 0; seed < seeds(64); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        Texts texts = families(random, 60, 12, 2, kBases);
        texts[random.below(60)] = "";
        const Texts against(texts.begin() + 35, texts.end());
        texts.resize(35);
        const NotedTable own(random, texts);
        const NotedTable other(random, against);
        Folder folder;
        const std::size_t cut = random.below(texts.size() + 1);
        const InputFiles input{{folder.write("a", own.text(random, 0, cut)),
                                folder.write("b", own.text(random, cut, texts.size()))},
                               folder.write("r", other.text(random, 0, against.size())),
                               {.column = "bases"}};
        const PairOptions options{.max_distance = random.below(4),
                                  .model = {.both_strands = random.one_in(3)},
                                  .max_memory = random.one_in(2) ? 1U << 30 : 0,
                                  .execution = {.threads = random.between(1, 2)},
                                  .top = random.pick({0U, 0U, 1U, 3U})};
        detail::Tuning tuning;
        if (options.max_memory != 0) tuning.most_records_in_load = random.between(12, 60);
        const std::string found = text_written([&](Output& output) {
            detail::pair_files(input, options, {.table = &output}, tuning);
        });
        const auto pairs = reference::pairs(texts, &against, options, Alphabet::dna);
        INFO(found);
        REQUIRE(reference::table_cells(found, own.delimiter) ==
                reference::joined(own.rows, other.rows, pairs, options.model.both_strands));
    }
}

TEST_CASE("collections are joined only if they have kept their records") {
    Folder folder;
    const fs::path file = folder.write("t.csv", "id,bases\nx,ACGTACGT\n");
    const auto join = [&](bool keep, const PairSink& sink = {}) {
        const Sequences table = read_sequences(file, {.column = "bases", .keep_records = keep});
        return text_written([&](Output& output) {
            write_pair_outputs(table, {.against = &table}, {.table = &output, .sink = sink});
        });
    };
    CHECK(join(true) == "id,bases,match_id,match_bases,distance\nx,ACGTACGT,x,ACGTACGT,0\n");
    CHECK_THROWS_AS(join(false), OptionError);
    CHECK_THROWS_AS(join(true, [](std::span<const Pair> /*pairs*/) {}), OptionError);
}

// The page's table under this heading must count these values.
void check_nearest_bars(std::string_view page, std::string_view heading, std::vector<int> values) {
    const std::string_view row = "<tr><td class='text'>";
    page.remove_prefix(std::min(page.find(heading), page.size()));
    page = page.substr(0, page.find("</table>"));
    for (std::size_t at = page.find(row); at != std::string::npos; at = page.find(row, at + 1)) {
        const int most = std::stoi(std::string(page.substr(at + row.size(), 9)));
        const auto count = std::stoul(std::string(page.substr(page.find("<td>", at) + 4, 9)));
        REQUIRE(count == std::erase_if(values, [&](int value) { return value <= most; }));
    }
    REQUIRE(values.empty());
}

TEST_CASE("the report has each sequence's nearest different one, whichever pairs are delivered") {
    for (unsigned seed = 0; seed < seeds(64); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        sample.texts.resize(std::min<std::size_t>(sample.texts.size(), 40));
        randomise_model(random, sample);
        if (random.one_in(2)) add_parts_and_groups(random, sample);
        if (!sample.options.nearest) sample.options.top = random.pick({0U, 1U, 3U});
        std::atomic<std::uint64_t> delivered = 0;
        PairSink sink;
        if (seed % 2 == 0) sink = [&](std::span<const Pair> pairs) { delivered += pairs.size(); };
        const std::size_t pairs = sample.expected().size();
        const std::string page = text_written([&](Output& output) {
            const PairOutputs outputs{.sink = sink, .report = &output};
            sample.with_collections([&](const Sequences& sequences, const PairOptions& options) {
                REQUIRE(write_pair_outputs(sequences, options, outputs).pairs == pairs);
            });
        });
        REQUIRE(delivered == (sink ? pairs : 0));

        const auto least =
            reference::nearest_different(sample.texts, sample.against ? &*sample.against : nullptr,
                                         sample.options, sample.alphabet);
        std::vector<int> distances;
        std::vector<int> percents;
        for (const auto& [record, distance] : least) {
            if (distance == reference::kInfinite) continue;
            const auto length =
                static_cast<int>(reference::Record(sample.texts[record]).letters.size());
            distances.push_back(distance);
            if (sample.options.model.metric != Metric::tcrdist)
                percents.push_back((100 * distance + length - 1) / length);
        }
        INFO(page);
        REQUIRE(holds(page, fmt::format("Distinct sequences</dt><dd>{}<", least.size())));
        REQUIRE(
            holds(page, fmt::format("<dd>{}</dd></div>\n</dl>", least.size() - distances.size())));
        check_nearest_bars(page, "<h2>Distance", distances);
        check_nearest_bars(page, "<h2>Percent", percents);
    }
}

TEST_CASE("a sink gets the numbers of the whole input from temporary files") {
    for (unsigned seed = 0; seed < seeds(16); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const CaseInFiles files(random);
        PairOptions options = files.sample.options;
        options.max_memory = 1U << 30;
        std::vector<Pair> found;
        std::mutex turn;
        const PairSink sink = [&](std::span<const Pair> pairs) {
            const std::lock_guard lock(turn);
            found.insert(found.end(), pairs.begin(), pairs.end());
        };
        detail::pair_files(files.input, options, {.sink = sink}, files.sample.tuning);
        std::ranges::sort(found);
        REQUIRE(found == files.sample.expected());
    }
}

TEST_CASE("ranks refuse a joined table and a report") {
    Output nowhere("/dev/null");
    for (const PairOutputs& outputs : {PairOutputs{.table = &nowhere}, {.report = &nowhere}}) {
        const auto job = [&](Ranks& ranks) { pair_files({{"a"}, "b", {}, &ranks}, {}, outputs); };
        CHECK_THROWS_WITH_AS(run_on_ranks(2, job), doctest::Contains("not by ranks"), OptionError);
    }
}

}  // namespace
}  // namespace testing

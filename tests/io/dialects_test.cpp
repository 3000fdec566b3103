// Random tables in every dialect give the same records by name, by number and from memory.
#include <fmt/ranges.h>

#include "tests/support/formats.hpp"

namespace testing {
namespace {

using Texts = std::vector<std::string>;

// Its cells, and the records that they stand for.
struct RandomTable {
    enum Role : std::uint8_t {
        kSequence,
        kName,
        kCount,
        kGroup,
        kNote,
        kOrganism,
        kFrequency,
        kRoles
    };

    explicit RandomTable(Random& random) : dna(random.one_in(2)) {
        for (unsigned role = 0; role < kRoles; ++role) {
            if (role == kSequence || !random.one_in(3))
                roles.insert(roles.begin() + random.below(roles.size() + 1), Role(role));
        }
        const std::array<std::string, kRoles> names = {
            random.pick<std::string>({"cdr3", "CDR3 beta", "junction_aa", "Sequence", "TARGET 1"}),
            random.pick<std::string>({"id", "Clone ID"}),
            random.pick<std::string>({"n", "Read count"}),
            "v_call",
            "note",
            "Source organism",
            "freq"};
        for (const Role role : roles) headings.push_back(names[role]);
        for (unsigned i = random.pick({3, 6, 20, 120}); i > 0; --i) add_row(random);
    }

    void add_row(Random& random) {
        std::array<std::string, kRoles> cells = {
            dna ? random.text(random.between(12, 30), kBases)
                : "CASS" + random.text(random.between(5, 12), kAminoAcids) + "F",
            random.pick<std::string>({"c", "clone ", "a,b", "x;y", "q\"", "é"}) +
                std::to_string(rows.size()),
            std::to_string(random.between(1, 3000)),
            random.pick<std::string>({"TRBV7-2", "A,B", "gene 1"}),
            random.pick<std::string>({"", "", "NA", "a b c", "one, two", "x; y", "say \"no\"",
                                      "two\nlines", "a\tb", "#1"}),
            random.pick<std::string>({"Homo sapiens", "HomoSapiens", "MOUSE", ""}),
            random.pick<std::string>({"0.5", "0,25", "1e-3"})};
        std::string letters = cells[kSequence];
        // A row of only empty cells is no record, so a lone sequence cannot be empty.
        if (rows.size() > 1 && random.one_in(4)) {
            const auto [cell, reason] = random.pick<std::pair<std::string, std::string>>(
                {{has(kName) ? "" : "None", "empty"},
                 {"NA", "empty"},
                 {"out_of_frame", "status"},
                 {letters + "#1", "not_a_sequence"},
                 {letters + "a,c", "not_a_sequence"}});
            cells[kSequence] = cell;
            ++left_out[reason];
            letters.clear();
        }
        records +=
            fmt::format("{}{}={}", rows.empty() ? "" : " ",
                        has(kName) ? cells[kName] : std::to_string(rows.size() + 1), letters);
        if (has(kCount) && cells[kCount] != "1" && (!letters.empty() || cells[kSequence].empty()))
            records += "*" + cells[kCount];
        if (has(kGroup)) records += ":" + cells[kGroup];
        Texts& row = rows.emplace_back();
        for (const Role role : roles) row.push_back(cells[role]);
    }

    [[nodiscard]] bool has(Role role) const { return std::ranges::count(roles, role) > 0; }

    // By name, or else by number after so many columns of row names.
    [[nodiscard]] ReadOptions options(std::optional<std::size_t> before) const {
        const auto column = [&](Role role) {
            const auto i = static_cast<std::size_t>(std::ranges::find(roles, role) - roles.begin());
            if (!has(role)) return std::string();
            return before ? std::to_string(*before + i + 1) : headings[i];
        };
        ReadOptions all{.column = column(kSequence),
                        .count_column = column(kCount),
                        .id_column = column(kName),
                        .skip_unknown = true};
        if (has(kGroup)) all.group_by = {{column(kGroup)}};
        return all;
    }

    bool dna;
    std::vector<Role> roles;
    Texts headings;
    std::vector<Texts> rows;
    std::string records;
    std::map<std::string, std::uint64_t> left_out;
};

// One way to save a table.
struct Dialect {
    explicit Dialect(Random& random)
        : delimiter(random.pick({'\t', '\t', ',', ';', ' '})),
          end(random.pick<std::string>({"\n", "\r\n", "\r"})),
          quotes_all(random.one_in(3)),
          header(!random.one_in(5)),
          row_names(header && random.one_in(4)),
          heads_row_names(row_names && random.one_in(2)),
          ends_in_delimiter(delimiter != ' ' && !row_names && random.one_in(8)) {}

    [[nodiscard]] std::string line(const Texts& cells) const {
        Texts written;
        for (const std::string& cell : cells) {
            std::string doubled;
            for (const char c : cell) doubled.append(c == '"' ? 2 : 1, c);
            const bool special =
                cell.find_first_of(std::string("\"\n") + delimiter) != std::string::npos ||
                (delimiter == ' ' &&
                 (cell.empty() || cell.find_first_of("\t,;") != std::string::npos)) ||
                cell.starts_with('#');
            written.push_back(quotes_all || special ? '"' + doubled + '"' : cell);
        }
        return fmt::format("{}{}{}", fmt::join(written, std::string(1, delimiter)),
                           std::string(ends_in_delimiter ? 1 : 0, delimiter), end);
    }

    std::string text(const RandomTable& table, Random& random) {
        Texts top;
        if (random.one_in(4)) top.push_back("# made by hand, today" + end);
        if (header && random.one_in(3) && table.roles.size() > 2) {
            const std::size_t padding =
                delimiter != ' ' && random.one_in(2) ? table.roles.size() - 1 : 0;
            top.push_back((delimiter == ' ' ? "Results" : "My results") +
                          std::string(padding, delimiter) + end);
            if (random.one_in(2)) top.push_back(end);
        }
        Texts headings = table.headings;
        if (heads_row_names) headings.insert(headings.begin(), "");
        if (header) top.push_back(line(headings));
        header_line = header ? top.size() : 0;
        std::string all =
            fmt::format("{}{}", random.one_in(5) ? "\xEF\xBB\xBF" : "", fmt::join(top, ""));
        for (std::size_t i = 0; i < table.rows.size(); ++i) {
            Texts row = table.rows[i];
            if (row_names) row.insert(row.begin(), std::to_string(i + 1));
            all += line(row) + (random.one_in(30) ? end : "");
        }
        return all;
    }

    char delimiter;
    std::string end;
    bool quotes_all;
    bool header;
    bool row_names;
    bool heads_row_names;  // with an empty heading, as pandas does; R writes none
    bool ends_in_delimiter;
    std::uint64_t header_line = 0;
};

Reading from_memory(const RandomTable& table, const ReadOptions& options) {
    std::vector<std::vector<std::string_view>> cells(table.roles.size());
    std::vector<slidesort::Column> columns;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        for (const Texts& row : table.rows) cells[i].emplace_back(row[i]);
        columns.push_back({table.headings[i], cells[i]});
    }
    return reading_of(slidesort::make_table(columns, options));
}

TEST_CASE("a table gives the same records by name, by number and from memory, in every dialect") {
    constexpr unsigned kSeeds = 1500;
    unsigned ambiguous = 0;
    for (unsigned seed = 0; seed < kSeeds; ++seed) {
        Random random(seed);
        const RandomTable table(random);
        Dialect dialect(random);
        const std::string text = dialect.text(table, random);
        INFO("seed ", seed, "\n", text.substr(0, 600));
        const auto check = [&](const Reading& reading) {
            REQUIRE(reading.error == "");
            REQUIRE(reading.records == table.records);
            REQUIRE(reading.left_out == table.left_out);
        };
        check(from_memory(table, table.options(std::nullopt)));
        check(from_memory(table, table.options(0)));
        for (const bool numbers : {true, false}) {
            if (!numbers && !dialect.header) continue;
            CAPTURE(numbers);
            ReadOptions options = table.options(
                numbers ? std::optional<std::size_t>(dialect.row_names ? 1 : 0) : std::nullopt);
            const Reading inferred =
                read_text(text, options, {.chunk_bytes = random.between(1, 900)});
            if (holds(inferred.error, "equally well"))
                ++ambiguous;
            else
                check(inferred);
            options.delimiter = dialect.delimiter;
            options.header_line = dialect.header_line;
            check(read_text(text, options));
        }
    }
    CHECK(ambiguous < kSeeds / 200);
}

TEST_CASE("the separator follows from the shape of the rows, whatever the cells say") {
    const ReadOptions second{.column = "2"};
    // Split at its spaces, the second column would be all peptides.
    check_reads("1 MICE\t\tx\n2 RATS\tCASSF\tx\n", "1= 2=CASSF", "left out", second);
    check_reads("a;CASSF;0,5\nb;CASSW;0,25\n", "1=CASSF 2=CASSW", "", second);
    check_reads("CASSF;0,5\nCASSW;0,25\n", "1=CASSF 2=CASSW", "", {.column = "1"});
    check_reads("id cdr3 v\na CASSF A,B\nb CASSW A,C\n", "1=CASSF 2=CASSW", "", {.column = "cdr3"});
    check_reads("sep=|\nid|cdr3\na|CASSF\n", "1=CASSF", "", {.column = "cdr3"});
    check_refused("a;b,CASSF\nc;d,CASSW\n", ":1: commas and semicolons split the rows equally well",
                  second);
    check_reads("a;b,CASSF\nc;d,CASSW\n", "1=CASSF 2=CASSW", "", {.column = "2", .delimiter = ','});
    check_reads("ACGT|3\nACGA|4\n", "1=ACGT*3 2=ACGA*4", "", {.delimiter = '|'});
    check_refused(">a\nACGT\n", "this is FASTA or FASTQ", {.delimiter = ','});
    check_refused("ACGT\n", "a delimiter is", {.delimiter = 'A'});
}

TEST_CASE("a header line settles where the records start") {
    const std::string_view two = "Chain 1,Chain 2\nCDR3 Curated,CDR3 Curated\nCAVRF,CASSF\n";
    check_refused(two, "; if this line is a header, give --header-line 2", {.column = "2"});
    check_reads("My data, 2024\nid,sequence\na,CASSF\n", "1=CASSF",
                ":2: 'id,sequence' was taken for a header", {.column = "2"});
    check_reads("My data, 2024\nn,x\n1,CASSF\n", "1=X 2=CASSF", "give --header-line 2",
                {.column = "2"});
    check_reads(two, "1=CASSF", "", {.column = "2", .header_line = 2});
    check_reads("a,PEPTIDE\nb,CASSF\n", "1=PEPTIDE 2=CASSF", "", {.column = "2", .header_line = 0});
    check_reads("PEPTIDE\nCASSF\n", "1=PEPTIDE 2=CASSF", "", {.header_line = 0});
    check_reads("ACGT\nMINE\nCASSF\n", "1=CASSF", "", {.header_line = 2});
    std::string long_title;
    for (unsigned i = 0; i < 80; ++i) long_title += "a;b c\n";
    check_reads(long_title + "id,s\nx,ACGT\n", "1=ACGT", "", {.column = "s", .header_line = 81});
    check_refused("s\n\nACGT\n", ":2: this line is empty", {.column = "s", .header_line = 2});
    check_refused("s\nACGT\n", ":9: this line is empty or beyond",
                  {.column = "s", .header_line = 9});
    check_refused("id,s\nx,ACGT\n", "no header", {.column = "s", .header_line = 0});
    check_refused("id,s\nx,y,ACGT,z\nx,y,ACGA,z\n", ":1: this is a table", {.header_line = 1});
}

TEST_CASE("a reference takes the input's separator and header line only where they fit") {
    const ReadOptions options{
        .column = "2", .against_files = 1, .delimiter = ',', .header_line = 2};
    check_reads("Chain 1,Chain 2\nname,CDR3 Curated\na,CASSF\n", "1=CASSF", "", options);
    check_reads("a,CASSF\nb,CASSW\nc,CASSY\n", "1=CASSF 2=CASSW 3=CASSY", "", options);
    check_reads("id\tcdr3\na\tCASSF\n", "1=CASSF", "taken for a header", options);
    check_reads(">a\nCASSF\n", "a=CASSF", "", options);
    // Beside reads, they can only be meant for the reference.
    check_reads("a,CASSF\nb,CASSW\n", "1=CASSW", "",
                {.against_files = 1, .against_column = "2", .header_line = 1});
    check_reads(">a\nCASSF\n", "a=CASSF", "", {.against_column = "2", .header_line = 1});
}

TEST_CASE("a stray quote does not swallow rows") {
    const ReadOptions options{.column = "s"};
    check_refused("s\tq\tn\nACGT\t\"FF\t1\nACGA\tFF\"\t1\n", ":2: a quote opens here", options);
    check_refused("s,q\nACGT,\"FF\nACGA,FF\nACGC,FF\"\n", ":2: a quote opens here", options);
    check_reads("s,q\nACGT,\"one\ntwo, three\"\nACGA,x\n", "1=ACGT 2=ACGA", "", options);
}

}  // namespace
}  // namespace testing

#include "apps/slidesort/input_options.hpp"

#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

// An option that may be repeated, with one value each time. `take` gets the values in the order of
// the command line, also among several such options.
CLI::Option* add_repeated(CLI::App& command, const std::string& name,
                          const std::function<void(const std::string&)>& take,
                          const std::string& help) {
    return command.add_option_function<std::string>(name, take, help)
        ->type_name("NAME")
        ->trigger_on_parse();
}

// Each further column holds a further part.
CLI::Option* add_columns(CLI::App& command, const std::string& name, std::string& first,
                         std::vector<std::string>& more, const std::string& help) {
    const auto take = [&first, &more](const std::string& column) {
        (first.empty() ? first : more.emplace_back()) = column;
    };
    return add_repeated(command, name, take, help);
}

}  // namespace

void add_input_options(CLI::App& command, ReadOptions& read) {
    add_choice<Alphabet>(
        command, "--alphabet", read.alphabet,
        {{"auto", Alphabet::automatic}, {"dna", Alphabet::dna}, {"protein", Alphabet::protein}},
        "Default: DNA if 90% of the letters are ACGTUN")
        ->group("Input");
    CLI::Option* column =
        add_columns(command, "--column", read.column, read.more_columns,
                    "Read sequences from this column of a table: a name, or a number from 1")
            ->group("Input");
    command
        .add_option("--count-column", read.count_column,
                    "Read each sequence's abundance from this column")
        ->type_name("NAME")
        ->needs(column)
        ->group("Input");
    command.add_option("--id-column", read.id_column, "Read each record's name from this column")
        ->type_name("NAME")
        ->group("Input");
    const auto set_region = [&region = read.region](const std::string& text) {
        std::tie(region.first, region.last) = parse_range("--region", text);
    };
    command
        .add_option_function<std::string>(
            "--region", set_region,
            "Use only letters A to B of each input record; negative numbers count from its end")
        ->type_name("A:B")
        ->group("Input");
    add_choice<Abundance>(command, "--abundance", read.abundance,
                          {{"auto", Abundance::automatic},
                           {"swarm", Abundance::swarm},
                           {"suffix", Abundance::suffix},
                           {"none", Abundance::none}},
                          "Where counts come from: a count or size=N (default); a name's final _N; "
                          "its final _N, -N or _xN; or nowhere")
        ->group("Input");
    const auto set_delimiter = [&read](const std::string& text) {
        read.delimiter = parse_delimiter("--delimiter", text);
    };
    const auto set_header_line = [&read](const std::string& text) {
        read.header_line = parse_number("--header-line", text, 0, kAnyNumber);
    };
    const auto set_max_unknown = [&read](const std::string& text) {
        read.max_unknown = parse_decimal("--max-unknown", text, 0, 1);
    };
    for (CLI::Option* option : {
             command
                 .add_option_function<std::string>("--delimiter", set_delimiter,
                                                   "The character between a table's cells, or "
                                                   "'tab' (default: from the shape of its rows)")
                 ->type_name("CHAR"),
             command
                 .add_option_function<std::string>("--header-line", set_header_line,
                                                   "The line of a table's header; lines above it "
                                                   "are skipped, and 0 means no header")
                 ->type_name("N"),
             command.add_flag("--wide", read.wide,
                              "A table of counts of sequences by samples; the sequences are its "
                              "--column, or else its column names"),
             command
                 .add_option_function<std::string>(
                     "--max-unknown", set_max_unknown,
                     "Leave out records in which more than this share of the letters is unknown")
                 ->type_name("X"),
         }) {
        option->group("Input");
    }
}

CLI::Option* add_against_column_option(CLI::App& command, ReadOptions& read) {
    return add_columns(
               command, "--against-column", read.against_column, read.more_against_columns,
               "The column of sequences in the --against table, where it differs from --column")
        ->needs("--against");
}

void add_v_gene_options(CLI::App& command, ReadOptions& read) {
    CLI::Option* genes =
        add_repeated(
            command, "--v-column",
            [&read](const std::string& name) { read.v_columns.push_back(name); },
            "The column of a chain's V gene, once for each --column: gives tcrdist3's full TCRdist")
            ->needs("--column")
            ->group("Distance");
    command.add_option("--germline", read.germline, "For --v-column: tcrdist3's table of genes")
        ->type_name("FILE")
        ->needs(genes)
        ->group("Distance");
    command
        .add_option("--organism", read.organism, "Whose genes of that table count (default: human)")
        ->type_name("NAME")
        ->needs(genes)
        ->group("Distance");
}

void add_against_table_options(CLI::App& command, ReadOptions& read) {
    for (CLI::Option* option : {
             command
                 .add_option("--against-id-column", read.against_id_column,
                             "The column of names in the --against table, where it differs")
                 ->type_name("NAME"),
             add_repeated(
                 command, "--against-group-by",
                 [&read](const std::string& name) { read.against_group_by.push_back(name); },
                 "The --against table's name for each group column in turn, where they differ"),
             add_repeated(
                 command, "--against-v-column",
                 [&read](const std::string& name) { read.against_v_columns.push_back(name); },
                 "The --against table's name for each V column in turn, where they differ"),
         }) {
        option->needs("--against")->group("Groups, parts and samples");
    }
}

void add_group_options(CLI::App& command, ReadOptions& read) {
    CLI::Option* column = command.get_option("--column");
    column->description(column->get_description() + ". Repeat it for records of several parts");
    for (CLI::Option* option : {
             add_repeated(
                 command, "--group-by",
                 [&read](const std::string& name) { read.group_by.push_back({name, false}); },
                 "Compare only rows that are equal in this column; may be repeated")
                 ->needs(column),
             add_repeated(
                 command, "--group-by-gene",
                 [&read](const std::string& name) { read.group_by.push_back({name, true}); },
                 "Compare only rows that share a gene in this column of calls; may be repeated")
                 ->needs(column),
         }) {
        option->group("Groups, parts and samples");
    }
    add_mate_options(command, read, "Groups, parts and samples");
}

void add_mate_options(CLI::App& command, ReadOptions& read, const std::string& group) {
    add_repeated(
        command, "--mate", [&read](const std::string& file) { read.mates.emplace_back(file); },
        "The second reads of paired-end input; once for each input file")
        ->type_name("FILE")
        ->group(group);
    command
        .add_flag("--interleaved", read.interleaved,
                  "Reads alternate with their mates in each input file")
        ->group(group);
}

void add_sample_options(CLI::App& command, ReadOptions& read, const std::string& group) {
    for (CLI::Option* option : {
             command
                 .add_option(
                     "--sample-column", read.sample_column,
                     "For --format samples, or the trees of a report: each row's sample (default: "
                     "sample= in the header, or the file's name up to its first dot)")
                 ->type_name("NAME")
                 ->needs("--column"),
             add_choice<SampleFrom>(command, "--sample-from", read.sample_from,
                                    {{"file", SampleFrom::file},
                                     {"folder", SampleFrom::folder},
                                     {"name", SampleFrom::name}},
                                    "A record's sample is its file's name less its suffixes, its "
                                    "folder's name, or the start of its own name"),
             command
                 .add_option("--sample-sheet", read.sample_sheet,
                             "Each file's sample, in a table with the columns file and sample")
                 ->type_name("FILE")
                 ->check([](const std::string& path) {
                     return path.empty() ? "the file name is empty" : "";
                 }),
         }) {
        option->group(group);
    }
}

ReadOptions with_samples(ReadOptions read, bool wanted) {
    if (!wanted && !read.sample_column.empty())
        throw OptionError("--sample-column needs --format samples, or cluster --report");
    if (!wanted && (read.sample_from != SampleFrom::automatic || !read.sample_sheet.empty()))
        throw OptionError(
            "--sample-from and --sample-sheet need --format samples, or cluster --report");
    read.keep_samples = wanted;
    return read;
}

void skip_unknown_records(ReadOptions& read) {
    read.skip_unknown = true;
    read.max_unknown = 0;
}

void add_skip_option(CLI::App& command, ReadOptions& read) {
    command
        .add_option_function<std::string>(
            "--unknown", [&read](const std::string& /*skip*/) { skip_unknown_records(read); },
            "Leave out records with letters such as N, and rows whose cell is no sequence")
        ->check(CLI::IsMember({"skip"}).description(""))
        ->type_name("skip")
        ->group("Input");
}

CLI::Option* add_unknown_option(CLI::App& command, Unknown& unknown, bool wildcards) {
    Choices<Unknown> choices{
        {"literal", Unknown::literal}, {"mismatch", Unknown::mismatch}, {"skip", Unknown::skip}};
    if (wildcards) choices.emplace_back("wildcard", Unknown::wildcard);
    return add_choice(
        command, "--unknown", unknown, choices,
        fmt::format("Letters such as N match themselves (default), match nothing, {}",
                    wildcards ? "leave their record out, or match the letters that they stand for"
                              : "or leave their record out"));
}

}  // namespace slidesort::cli

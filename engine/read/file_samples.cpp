// The sample that a file gives to those of its records that name none.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>
#include <set>

#include "engine/read/detect/layout.hpp"
#include "engine/read/detect/table_shape.hpp"
#include "engine/read/file_reader.hpp"
#include "engine/read/text/text_file.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

namespace fs = std::filesystem;

fs::path whole_path(const fs::path& path) {
    return fs::absolute(path.empty() ? "." : path).lexically_normal();
}

std::string sample_of_file(const fs::path& path, SampleFrom from) {
    if (path == "-") return "stdin";
    if (from == SampleFrom::folder) return whole_path(path).parent_path().filename();
    fs::path name = path.filename();
    if (from != SampleFrom::file) return name.string().substr(0, name.string().find('.', 1));
    for (const std::string_view suffixes :
         {".gz .bgz .gzip .zst .zstd",
          ".fa .fasta .fas .fna .ffn .faa .fsa .aln .fq .fastq .seq .txt .tsv .tab .csv"}) {
        if (is_listed(to_lower(name.extension().string()), suffixes)) name = name.stem();
    }
    return name;
}

// A sheet names a file by its path, from here or from the sheet's folder, or else by its name.
void apply_sheet(Lines sheet, const fs::path& folder, std::span<const fs::path> files,
                 std::size_t inputs, std::span<std::string> samples) {
    const auto layout = table_layout(sheet, {.column = "file", .id_column = "sample"});
    if (!layout)
        throw LineError(sheet[0].number, "a sample sheet needs the columns 'file' and 'sample'");
    std::multimap<fs::path, const Row*> listed;
    const std::vector<Row> rows = split_rows(sheet, layout->delimiter);
    for (const Row& row : rows) {
        const fs::path file = unquoted(row[layout->sequence_columns[0].index]);
        if (row.first->number <= layout->skipped_lines || row.is_comment()) continue;
        for (const fs::path& key : {whole_path(file), whole_path(folder / file), file})
            listed.emplace(key, &row);
    }
    for (std::size_t i = 0; i < files.size(); ++i) {
        const fs::path key =
            listed.contains(whole_path(files[i])) ? whole_path(files[i]) : files[i].filename();
        const auto [first, end] = listed.equal_range(key);
        if (first == end && i < inputs)
            throw LineError(layout->skipped_lines,
                            "no row names the input file " + input_name(files[i]));
        for (auto entry = first; entry != end; ++entry) {
            const std::string_view sample = (*entry->second)[layout->id_column.value_or(0)];
            if (sample.empty() || (entry != first && sample != samples[i]))
                throw LineError(entry->second->first->number,
                                input_name(files[i]) +
                                    (sample.empty() ? " has no sample" : " has two samples"));
            samples[i] = sample;
        }
    }
}

}  // namespace

std::vector<std::string> samples_of_files(std::span<const fs::path> files,
                                          const ReadOptions& options) {
    std::vector<std::string> samples;
    for (const fs::path& file : files) samples.push_back(sample_of_file(file, options.sample_from));
    if (options.sample_sheet.empty()) return samples;
    read_lines(options.sample_sheet, [&](Lines sheet) {
        apply_sheet(sheet, options.sample_sheet.parent_path(), files,
                    files.size() - std::min(files.size(), options.against_files), samples);
    });
    return samples;
}

std::vector<Warning> shared_samples(std::span<const fs::path> files, const ReadOptions& options,
                                    std::span<const std::string> samples) {
    if (!options.sample_sheet.empty() || options.sample_from == SampleFrom::name) return {};
    const bool by_folder = options.sample_from == SampleFrom::folder;
    std::map<std::string, std::set<std::string>> sources;
    for (const fs::path& file :
         files.first(files.size() - std::min(files.size(), options.against_files)))
        sources[sample_of_file(file, options.sample_from)].insert(
            input_name(by_folder ? whole_path(file).parent_path() : file.lexically_normal()));
    std::vector<Warning> warnings;
    for (const std::string& sample : samples) {
        const auto found = sources.find(sample);
        if (found == sources.end() || found->second.size() < 2) continue;
        warnings.push_back(
            {fmt::format(
                 "these fall into one sample, {}; --sample-from or --sample-sheet keeps them apart",
                 in_quotes(found->first)),
             fmt::format("{}", fmt::join(found->second, ", "))});
    }
    return warnings;
}

}  // namespace slidesort::detail

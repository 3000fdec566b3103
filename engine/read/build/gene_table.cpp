#include "engine/read/build/gene_table.hpp"

#include <set>

#include "engine/read/build/genes.hpp"
#include "engine/read/text/text_file.hpp"
#include "engine/sequence/loops.hpp"

namespace slidesort::detail {
namespace {

// The same for all spellings of an allele. Of a tie such as TCRBV12-03/12-04 it takes the first.
std::string key_of_allele(std::string_view call) {
    std::vector<std::string> genes;
    add_genes(call, genes);
    if (genes.empty()) return {};
    const std::string_view gene = genes.front();
    call.remove_prefix(std::min(call.find(gene.substr(0, gene.find('/'))), call.size()));
    std::string_view allele = take_until(call, ' ');
    take_until(allele, '*');
    allele = allele.substr(0, allele.find('/'));
    allele.remove_prefix(std::min(allele.find_first_not_of('0'), allele.size()));
    std::string key(gene);
    if (starts_with_locus(gene) && std::ranges::any_of(gene, is_digit)) {
        key = without_marks(gene);
        key = key_of_gene(key.substr(0, key.find('/')));
    }
    // MiXCR writes *00 for no allele.
    return fmt::format("{}*{}", key, allele.empty() ? "1" : allele);
}

// The first three loops of a cell of `cdrs`. Empty if it has no such.
std::string_view germline_loops(std::string_view cdrs) {
    constexpr int kLoops = 3;
    std::size_t size = 0;
    std::string_view rest = cdrs;
    for (int i = 0; i < kLoops; ++i) {
        const std::string_view loop = take_until(rest, kBetweenLoops);
        if (loop.empty() || !consists_of(loop, "ABCDEFGHIJKLMNOPQRSTUVWXYZ.*")) return {};
        size += loop.size() + 1;
    }
    return cdrs.substr(0, size - 1);
}

// The rows of the table, by the cells that matter.
class GeneRows {
public:
    struct Row {
        std::string_view id;
        std::string_view organism;
        std::string_view region;
        std::string_view cdrs;
    };

    // Nothing for the header. Throws LineError.
    std::optional<Row> read(const Line& line) {
        if (const std::size_t at = line.raw.find_first_of("\t,;"); columns_.empty() && at != kNone)
            delimiter_ = line.raw[at];
        const bool complete = split_cells(line.raw, delimiter_, cells_) == RowStatus::complete;
        if (columns_.empty()) {
            read_header(line);
            return std::nullopt;
        }
        if (!complete) throw LineError(line.number, "a quote is out of place");
        if (cells_.size() <= std::ranges::max(columns_))
            throw LineError(line.number, "the row has fewer cells than the header");
        return Row{cells_[columns_[0]], cells_[columns_[1]], cells_[columns_[2]],
                   cells_[columns_[3]]};
    }

private:
    void read_header(const Line& line) {
        for (const std::string_view name : {"id", "organism", "region", "cdrs"}) {
            const auto found = std::ranges::find(
                cells_, name, [](std::string_view cell) { return to_lower(cell); });
            if (found == cells_.end()) {
                throw LineError(line.number,
                                fmt::format("no column is named '{}'; a gene table has the columns "
                                            "id, organism, region and cdrs, as tcrdist3's does",
                                            name));
            }
            columns_.push_back(static_cast<std::size_t>(found - cells_.begin()));
        }
    }

    char delimiter_ = '\t';
    Cells cells_;
    std::vector<std::size_t> columns_;
};

}  // namespace

std::string first_call(std::string_view cell) {
    if (is_missing(cell)) return {};
    std::string calls = without_remarks(cell);
    std::ranges::replace_if(calls, separates_calls, ',');
    for (std::string_view rest = calls; !rest.empty();) {
        const std::string_view call = trim(take_until(rest, ','));
        if (!call.empty() && !is_missing(call)) return std::string(call);
    }
    return {};
}

std::shared_ptr<const GeneTable> GeneTable::of(const ReadOptions& options) {
    if (options.v_columns.empty()) return nullptr;
    const auto table = std::make_shared<GeneTable>();
    InputFile input(options.germline);
    GeneRows rows;
    std::set<std::string, std::less<>> others;
    const auto add_row = [&](const Line& line) {
        const auto row = rows.read(line);
        if (!row || row->region != "V") return;
        if (row->organism != options.organism) {
            if (!others.contains(row->organism)) others.emplace(row->organism);
            return;
        }
        const std::string_view loops = germline_loops(row->cdrs);
        if (row->id.empty() || printable(row->id) != row->id)
            throw LineError(line.number, "a V gene needs a printable id");
        if (loops.empty()) {
            throw LineError(line.number, in_quotes(row->cdrs) +
                                             " is not three or more loops of capital letters and "
                                             "'.', with ';' between them");
        }
        if (!table->add(row->id, loops))
            throw LineError(line.number, in_quotes(row->id) + " has other loops in an earlier row");
    };
    try {
        for_each_line(input, add_row);
    } catch (const LineError& error) {
        fail_at(input.name(), error.line(), error.what());
    }
    if (!table->alleles_.empty()) return table;
    if (others.empty()) throw Error(input.name() + ": the gene table has no V gene");
    throw Error(fmt::format("{}: the gene table has no V gene of the organism {}, only of {}",
                            input.name(), in_quotes(options.organism),
                            printable(fmt::format("{}", fmt::join(others, ", ")))));
}

bool GeneTable::add(std::string_view name, std::string_view loops) {
    if (const auto known = by_name_.find(name); known != by_name_.end())
        return known->second->loops == loops;
    // Two spellings are one allele if their loops agree. A fusion such as A+B is not its first
    // gene.
    const bool single = std::ranges::none_of(name, separates_calls);
    const std::string key = single ? key_of_allele(name) : std::string();
    const auto same = by_key_.find(key);
    const Allele* const allele =
        same != by_key_.end() && same->second->loops == loops
            ? same->second
            : &alleles_.emplace_back(Allele{std::string(name), std::string(loops)});
    if (!key.empty()) by_key_.emplace(key, allele);
    by_name_.emplace(name, allele);
    if (name.ends_with("*01")) by_name_.emplace(name.substr(0, name.rfind('*')), allele);
    return true;
}

const Allele* GeneTable::find(std::string_view cell) const {
    if (const auto found = by_name_.find(cell); found != by_name_.end()) return found->second;
    const std::string call = first_call(cell);
    if (const auto found = by_name_.find(call); found != by_name_.end()) return found->second;
    const auto found = by_key_.find(key_of_allele(call));
    return found != by_key_.end() ? found->second : nullptr;
}

}  // namespace slidesort::detail

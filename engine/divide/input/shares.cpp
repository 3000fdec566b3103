// Which rank reads what, and what the ranks tell each other afterwards.
#include "engine/divide/input/item_reader.hpp"

#include <algorithm>

#include "engine/divide/exchange/collectives.hpp"
#include "engine/read/bytes/file_stream.hpp"
#include "engine/read/file_reader.hpp"

namespace slidesort::detail {
namespace {

// Ranks compare a file's size, and so many bytes at each of its ends. That shows a stale or
// half-copied file.
constexpr std::size_t kComparedBytes = 4096;

struct FileMark {
    std::uint64_t size = 0;
    std::uint64_t hash = 0;
    std::uint64_t regular = 0;

    friend bool operator==(const FileMark&, const FileMark&) = default;
};

// A pipe is not opened, since it can be read only once.
FileMark mark_of(const std::filesystem::path& path) {
    if (!is_regular_input(path)) return {};
    const FileStream file(open_input(path));
    const std::uint64_t last = file.size() - std::min<std::uint64_t>(kComparedBytes, file.size());
    const std::string ends = file.bytes_at(0, kComparedBytes) + file.bytes_at(last, kComparedBytes);
    return {file.size(), std::hash<std::string>()(ends), 1};
}

// Calls copy(bytes, size) for all that is in a report. It may read the bytes, or fill them in.
template <class Copy>
void transfer(ShareReport& report, const Copy& copy) {
    const auto values = [&](auto&... value) {
        (copy(reinterpret_cast<char*>(&value), sizeof value), ...);
    };
    const auto sized = [&](auto& list) -> auto& {
        std::size_t size = list.size();
        values(size);
        list.resize(size);
        return list;
    };
    const auto texts = [&](auto&... text) { ((sized(text), copy(text.data(), text.size())), ...); };
    values(report.records, report.lines, report.facts);
    texts(report.protein_symbol.what, report.protein_symbol.where);
    for (Warning& warning : sized(report.warnings)) texts(warning.what, warning.where);
    for (std::string& sample : sized(report.samples)) texts(sample);
    for (LeftOutTally& tally : sized(report.left_out)) {
        values(tally.reason, tally.records);
        texts(tally.column, tally.example, tally.where);
    }
}

}  // namespace

std::vector<InputShare> plan_shares(Ranks& ranks, std::span<const std::filesystem::path> files,
                                    const ReadOptions& options, bool divide) {
    std::vector<FileMark> own;
    for (const std::filesystem::path& file : files) own.push_back(mark_of(file));
    for (const std::filesystem::path& file : options.mates) own.push_back(mark_of(file));
    const std::vector<FileMark> marks = broadcast(ranks, own);
    if (sum_over(ranks, marks != own ? 1 : 0) > 0)
        throw Error("the ranks see different sequences: each must have the same input files");

    // Rank 0 reads all if there is a pipe, since one program may fill pipes in their order, and
    // none can be read again. It also does if it will copy the records.
    const bool regular = std::ranges::all_of(marks, &FileMark::regular);
    const bool spread = ranks.size() > 1 && regular && !options.keep_records;
    divide = divide && spread && !options.wide && options.mates.empty();
    std::vector<InputShare> shares;
    std::vector<double> dealt_bytes(spread ? ranks.size() : 1);
    for (std::size_t i = 0; i < files.size(); ++i) {
        const double bytes = regular ? static_cast<double>(marks[i].size) : 0;
        if (divide && is_divisible(files[i], ranks.size())) {
            for (unsigned rank = 0; rank < ranks.size(); ++rank)
                shares.push_back({i, {rank + 1, ranks.size()}, rank, false, bytes / ranks.size()});
            continue;
        }
        const auto idlest = std::ranges::min_element(dealt_bytes);
        *idlest += bytes;
        shares.push_back(
            {i, {}, static_cast<unsigned>(idlest - dealt_bytes.begin()), ranks.size() > 1, bytes});
    }
    return shares;
}

void exchange_reports(Ranks& ranks, std::span<const InputShare> shares,
                      std::span<ShareReport> reports) {
    const auto transfer_those_of = [&](unsigned rank, const auto& copy) {
        for (std::size_t i = 0; i < shares.size(); ++i) {
            if (shares[i].reader == rank) transfer(reports[i], copy);
        }
    };
    std::vector<char> own;
    transfer_those_of(ranks.rank(), [&](const char* bytes, std::size_t size) {
        own.insert(own.end(), bytes, bytes + size);
    });
    const std::vector<char> all = gathered(ranks, own);
    const char* next = all.data();
    for (unsigned rank = 0; rank < ranks.size(); ++rank) {
        transfer_those_of(rank, [&](char* bytes, std::size_t size) {
            std::copy_n(std::exchange(next, next + size), size, bytes);
        });
    }
}

}  // namespace slidesort::detail

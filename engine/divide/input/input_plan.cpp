#include "engine/divide/input/input_plan.hpp"

#include "engine/divide/exchange/collectives.hpp"
#include "engine/read/bytes/file_stream.hpp"
#include "engine/read/file_share.hpp"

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
    std::error_code unknown;
    if (path == "-" || !std::filesystem::is_regular_file(path, unknown)) return {};
    const FileStream file(open_input(path));
    std::string ends(2 * std::min<std::uint64_t>(kComparedBytes, file.size()), '\0');
    const std::size_t half = ends.size() / 2;
    file.read_at(0, {ends.data(), half});
    file.read_at(file.size() - half, {ends.data() + half, half});
    return {file.size(), std::hash<std::string>()(ends), 1};
}

}  // namespace

std::vector<InputPiece> plan_input(Ranks& ranks, std::span<const std::filesystem::path> files,
                                   const ReadOptions& options, bool divide) {
    std::vector<FileMark> own;
    for (const std::filesystem::path& file : files) own.push_back(mark_of(file));
    const std::vector<FileMark> marks = broadcast(ranks, own);
    if (sum_over(ranks, marks != own ? 1 : 0) > 0)
        throw Error("the ranks see different sequences: each must have the same input files");
    const bool shared = ranks.size() > 1;
    if (!options.mates.empty()) return {{0, {}, 0, shared, 0}};

    // One program may fill pipes in their order, and none can be read again.
    const bool regular = std::ranges::all_of(marks, &FileMark::regular);
    std::vector<InputPiece> pieces;
    std::vector<double> dealt_bytes(ranks.size());
    for (std::size_t i = 0; i < files.size(); ++i) {
        const double bytes = regular ? static_cast<double>(marks[i].size) : 0;
        if (shared && divide && regular && !options.wide && is_divisible(files[i], ranks.size())) {
            for (unsigned rank = 0; rank < ranks.size(); ++rank)
                pieces.push_back({i, {rank + 1, ranks.size()}, rank, false, bytes / ranks.size()});
            continue;
        }
        const auto idlest = std::ranges::min_element(dealt_bytes);
        *idlest += bytes;
        pieces.push_back(
            {i, {}, static_cast<unsigned>(idlest - dealt_bytes.begin()), shared, bytes});
    }
    return pieces;
}

}  // namespace slidesort::detail

#include "engine/divided/piece_warnings.hpp"

#include <fmt/format.h>

#include <charconv>
#include <map>

namespace slidesort::detail {
namespace {

struct WarningHeader {
    std::uint64_t piece;
    std::uint64_t error_in_dna;
    std::uint64_t what_size;
    std::uint64_t where_size;
};

// Adds `before` to a number that follows this prefix.
void shift_place(std::string& where, std::string_view prefix, std::uint64_t before) {
    if (!where.starts_with(prefix)) return;
    std::uint64_t number = 0;
    const auto [rest, error] =
        std::from_chars(where.data() + prefix.size(), where.data() + where.size(), number);
    if (error == std::errc()) where = fmt::format("{}{}{}", prefix, number + before, rest);
}

}  // namespace

void PieceWarnings::add(std::size_t piece, std::span<const Warning> warnings) {
    for (const Warning& warning : warnings) {
        const auto same = [&](const Entry& entry) { return entry.warning.what == warning.what; };
        if (std::ranges::none_of(entries_, same)) entries_.push_back({piece, false, warning});
    }
}

void PieceWarnings::add_error_in_dna(std::size_t piece, const Warning& error) {
    if (!error.where.empty()) entries_.push_back({piece, true, error});
}

void PieceWarnings::pass_on(Ranks& ranks, std::span<const InputPiece> pieces,
                            std::span<const PieceStart> starts, const ItemReading& reading,
                            Alphabet alphabet) const {
    std::string own;
    for (auto [piece, error_in_dna, warning] : entries_) {
        shift_place(warning.where, input_name(reading.files[pieces[piece].file]) + ':',
                    starts[piece].lines);
        shift_place(warning.where, "record ", starts[piece].records);
        const WarningHeader header{piece, error_in_dna ? 1U : 0U, warning.what.size(),
                                   warning.where.size()};
        own.append(bytes_of<WarningHeader>({&header, 1}))
            .append(warning.what)
            .append(warning.where);
    }
    const std::vector<char> bytes = gathered(ranks, std::vector(own.begin(), own.end()), To::first);
    std::multimap<std::uint64_t, std::pair<bool, Warning>> by_piece;
    for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) {
        const auto header = value_at<WarningHeader>(rest);
        rest.remove_prefix(sizeof header);
        const Warning warning{std::string(rest.substr(0, header.what_size)),
                              std::string(rest.substr(header.what_size, header.where_size))};
        by_piece.emplace(header.piece, std::pair(header.error_in_dna != 0, warning));
        rest.remove_prefix(header.what_size + header.where_size);
    }
    for (const auto& [piece, entry] : by_piece) {
        const auto& [error_in_dna, warning] = entry;
        if (error_in_dna && alphabet == Alphabet::dna)
            throw Error(fmt::format("{}: {}", warning.where, warning.what));
        if (!error_in_dna && reading.warn) reading.warn(warning);
    }
}

}  // namespace slidesort::detail

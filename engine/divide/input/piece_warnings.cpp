#include "engine/divide/input/piece_warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <map>

namespace slidesort::detail {
namespace {

// The piece, kind, reason and records of an entry, and the sizes of its three texts.
using WarningHeader = std::array<std::uint64_t, 7>;

LeftOutTally as_tally(const Warning& warning) {
    return {.reason = {}, .example = warning.what, .where = warning.where};
}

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
        const auto same = [&](const Entry& entry) { return entry.tally.example == warning.what; };
        if (std::ranges::none_of(entries_, same))
            entries_.push_back({piece, Kind::warning, as_tally(warning)});
    }
}

void PieceWarnings::add(std::size_t piece, const LeftOut& left_out) {
    for (const LeftOutTally& tally : left_out.tallies())
        entries_.push_back({piece, Kind::left_out, tally});
}

void PieceWarnings::add_error_in_dna(std::size_t piece, const Warning& error) {
    if (!error.where.empty()) entries_.push_back({piece, Kind::error_in_dna, as_tally(error)});
}

void PieceWarnings::append(const Entry& entry, std::string& bytes) {
    const LeftOutTally& tally = entry.tally;
    const WarningHeader header{entry.piece,
                               static_cast<std::uint64_t>(entry.kind),
                               static_cast<std::uint64_t>(tally.reason),
                               tally.records,
                               tally.column.size(),
                               tally.example.size(),
                               tally.where.size()};
    bytes.append(bytes_of<std::uint64_t>(header))
        .append(tally.column + tally.example + tally.where);
}

PieceWarnings::Entry PieceWarnings::take(std::string_view& bytes) {
    const auto [piece, kind, reason, records, column, example, where] =
        value_at<WarningHeader>(bytes);
    bytes.remove_prefix(sizeof(WarningHeader));
    const auto text = [&](std::size_t size) {
        return std::string(std::exchange(bytes, bytes.substr(size)).substr(0, size));
    };
    return {piece,
            static_cast<Kind>(kind),
            {static_cast<Reason>(reason), text(column), text(example), records, 0, text(where)}};
}

LeftOut PieceWarnings::pass_on(Ranks& ranks, std::span<const InputPiece> pieces,
                               std::span<const PieceStart> starts, const ItemReading& reading,
                               Alphabet alphabet) const {
    std::string own;
    for (Entry entry : entries_) {
        shift_place(entry.tally.where, input_name(reading.files[pieces[entry.piece].file]) + ':',
                    starts[entry.piece].lines);
        shift_place(entry.tally.where, "record ", starts[entry.piece].records);
        append(entry, own);
    }
    const std::vector<char> bytes = gathered(ranks, std::vector(own.begin(), own.end()), To::first);
    std::multimap<std::size_t, Entry> by_piece;
    for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) {
        const Entry entry = take(rest);
        by_piece.emplace(entry.piece, entry);
    }
    LeftOut left_out;
    for (const auto& in_order : by_piece) {
        const auto& [piece, kind, tally] = in_order.second;
        if (kind == Kind::error_in_dna && alphabet == Alphabet::dna)
            throw Error(fmt::format("{}: {}", tally.where, tally.example));
        if (kind == Kind::warning && reading.warn) reading.warn({tally.example, tally.where});
        if (kind == Kind::left_out) left_out.add(tally);
    }
    left_out.require_any_kept(starts.back().records);
    if (reading.warn) std::ranges::for_each(left_out.warnings(starts.back().records), reading.warn);
    return left_out;
}

}  // namespace slidesort::detail

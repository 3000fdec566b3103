// The warnings of the pieces that a rank reads, whose places count from the piece's start.
#pragma once

#include <span>
#include <vector>

#include "engine/divide/input/input_plan.hpp"
#include "engine/divide/input/item_reader.hpp"

namespace slidesort::detail {

class PieceWarnings {
public:
    // Keeps the first of each kind.
    void add(std::size_t piece, std::span<const Warning> warnings);
    void add(std::size_t piece, const LeftOut& left_out);
    // One that is an error if the whole input is DNA. It is ignored if it has no place.
    void add_error_in_dna(std::size_t piece, const Warning& error);

    // Every rank calls this. Rank 0 is warned in the order of the pieces, with the places in the
    // whole input. It alone gets the account of the records that were left out.
    LeftOut pass_on(Ranks& ranks, std::span<const InputPiece> pieces,
                    std::span<const PieceStart> starts, const ItemReading& reading,
                    Alphabet alphabet) const;

private:
    enum class Kind : std::uint8_t { warning, error_in_dna, left_out };
    // A warning's text is the tally's example.
    struct Entry {
        std::size_t piece;
        Kind kind;
        LeftOutTally tally;
    };

    static void append(const Entry& entry, std::string& bytes);
    static Entry take(std::string_view& bytes);

    std::vector<Entry> entries_;
};

}  // namespace slidesort::detail

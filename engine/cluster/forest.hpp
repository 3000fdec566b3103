// A minimum spanning forest that many threads add edges to at once.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <slidesort/pairs.hpp>

#include "engine/pairs/model/link.hpp"
#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

// The triplet form of Smirnov and Morozov's merge trees. Each vertex holds one edge of the forest,
// and a parent of higher priority. A path joins the vertex to that parent, and the held edge is the
// heaviest on it. Edges are in a strict order, so the forest does not depend on the order of
// adding.
class Forest {
public:
    Forest() = default;
    Forest(Runtime& runtime, std::size_t vertices, unsigned max_distance);

    [[nodiscard]] std::size_t vertices() const { return cells_.size(); }

    // Safe from several threads at once. An Edge is a Link, or a Pair if the vertices are records.
    template <class Edge>
    void add(std::span<const Edge> edges);

    // The rest is for when adding has ended.
    [[nodiscard]] std::uint32_t root(std::uint32_t vertex) const;
    // The edges in order of distance, with the numbers of their vertices, after `room` empty
    // places.
    [[nodiscard]] std::vector<Pair> edges(Runtime& runtime, std::size_t room = 0) const;

private:
    // The two words change together, under the version in `head`, which is odd meanwhile.
    struct Cell {
        std::uint64_t head;  // the parent in 32 bits, then the weight, then the version
        std::uint64_t ends;
    };
    struct Key {
        std::uint64_t weight;  // twice the distance, plus one on the reverse strand
        std::uint64_t ends;

        friend auto operator<=>(const Key&, const Key&) = default;
    };
    // A vertex, and its cell as it was when read.
    struct View {
        std::uint32_t vertex;
        Cell cell;

        [[nodiscard]] std::uint32_t parent() const {
            return static_cast<std::uint32_t>(cell.head >> 32);
        }
    };

    [[nodiscard]] Key key_of(const Cell& cell) const {
        return {static_cast<std::uint32_t>(cell.head) >> version_bits_, cell.ends};
    }
    View read(std::uint32_t vertex);
    bool replace(const View& old, std::uint32_t parent, Key key);
    View climb(std::uint32_t vertex, Key limit);
    void insert(std::uint32_t a, std::uint32_t b, Key key);

    std::uint32_t root_weight_ = 0;  // heavier than any edge
    unsigned version_bits_ = 0;
    Buffer<Cell> cells_;
};

}  // namespace slidesort::detail

#include "engine/cluster/forest.hpp"

#include <bit>

#include <slidesort/clusters.hpp>
#include <slidesort/error.hpp>

#include "engine/containers/union_find.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort {
namespace detail {

// The weight takes only the bits that it needs: the more the version has, the longer a thread may
// stall before another state of a cell could pass for the one that it read.
Forest::Forest(Runtime& runtime, std::size_t vertices, unsigned max_distance)
    : root_weight_(2 * (max_distance + 1)),
      version_bits_(static_cast<unsigned>(std::countl_zero(root_weight_))),
      cells_(runtime.shared_array(vertices, Cell{root_weight_ << version_bits_, 0})) {}

inline Forest::View Forest::read(std::uint32_t vertex) {
    Cell& cell = cells_[vertex];
    for (;;) {
        const std::uint64_t head = std::atomic_ref(cell.head).load(std::memory_order_acquire);
        const std::uint64_t ends = std::atomic_ref(cell.ends).load(std::memory_order_acquire);
        if (head % 2 == 0 && load_relaxed(cell.head) == head) [[likely]]
            return {vertex, {head, ends}};
        std::this_thread::yield();
    }
}

// False if another thread has changed the cell.
inline bool Forest::replace(const View& old, std::uint32_t parent, Key key) {
    Cell& cell = cells_[old.vertex];
    std::uint64_t head = old.cell.head;
    const std::uint64_t version = (head + 2) & ((std::uint64_t{1} << version_bits_) - 1);
    if (!std::atomic_ref(cell.head).compare_exchange_strong(head, head + 1)) return false;
    std::atomic_ref(cell.ends).store(key.ends, std::memory_order_release);
    std::atomic_ref(cell.head).store(
        std::uint64_t{parent} << 32 | key.weight << version_bits_ | version,
        std::memory_order_release);
    return true;
}

// The top of the vertex's component among the edges up to `limit`. Shortens the path on its way.
inline Forest::View Forest::climb(std::uint32_t vertex, Key limit) {
    View at = read(vertex);
    while (key_of(at.cell) <= limit) {
        const View above = read(at.parent());
        if (key_of(above.cell) < key_of(at.cell)) replace(at, above.parent(), key_of(at.cell));
        at = above;
    }
    return at;
}

// An edge that displaces a heavier one passes that one on, until it closes a cycle or joins trees.
inline void Forest::insert(std::uint32_t a, std::uint32_t b, Key key) {
    while (key.weight != root_weight_) {
        View lower = climb(a, key);
        View upper = climb(b, key);
        if (lower.vertex == upper.vertex) return;
        if (priority(lower.vertex) > priority(upper.vertex)) std::swap(lower, upper);
        if (!replace(lower, upper.vertex, key)) continue;
        a = lower.parent();
        b = upper.vertex;
        key = key_of(lower.cell);
    }
}

template <class Edge>
void Forest::add(std::span<const Edge> edges) {
    // The ends' cells are fetched first, and their parents' once those have come.
    constexpr std::size_t kAhead = 8;
    const auto fetch_parent = [&](std::uint32_t vertex) {
        __builtin_prefetch(&cells_[load_relaxed(cells_[vertex].head) >> 32]);
    };
    for (std::size_t i = 0; i < edges.size(); ++i) {
        if (i + 2 * kAhead < edges.size()) {
            __builtin_prefetch(&cells_[edges[i + 2 * kAhead].first]);
            __builtin_prefetch(&cells_[edges[i + 2 * kAhead].second]);
            fetch_parent(edges[i + kAhead].first);
            fetch_parent(edges[i + kAhead].second);
        }
        const Edge edge = edges[i];
        const auto [low, high] = std::minmax(edge.first, edge.second);
        insert(low, high,
               {2U * edge.distance + (edge.reverse ? 1U : 0U), std::uint64_t{low} << 32 | high});
    }
}

template void Forest::add(std::span<const Link>);
template void Forest::add(std::span<const Pair>);

std::uint32_t Forest::root(std::uint32_t vertex) const {
    View at{vertex, cells_[vertex]};
    while (key_of(at.cell).weight != root_weight_) at = {at.parent(), cells_[at.parent()]};
    return at.vertex;
}

std::vector<Pair> Forest::edges(Runtime& runtime, std::size_t room) const {
    // Roots sort last.
    const std::size_t of_roots = root_weight_ / 2;
    CountingSort order(runtime, cells_.size(), of_roots + 1,
                       [&](std::size_t vertex) { return key_of(cells_[vertex]).weight / 2; });
    std::vector<Pair> edges(room + order.start(of_roots));
    order.place([&](std::size_t vertex, std::size_t position) {
        const auto [weight, ends] = key_of(cells_[vertex]);
        if (weight == root_weight_) return;
        edges[room + position] = {static_cast<std::uint32_t>(ends >> 32),
                                  static_cast<std::uint32_t>(ends),
                                  static_cast<std::uint16_t>(weight / 2), weight % 2 == 1};
    });
    return edges;
}

}  // namespace detail

// Its callers bring their own threads, so it uses one for itself.
struct SpanningForest::State {
    Execution execution;
    detail::Forest forest{};
};

SpanningForest::SpanningForest(std::size_t records, const Execution& execution)
    : state_(std::make_unique<State>(State{{.threads = 1, .memory = execution.memory}})) {
    detail::Runtime runtime(state_->execution);
    runtime.run([&] { state_->forest = {runtime, records, kMaxDistance}; });
}

SpanningForest::~SpanningForest() = default;

void SpanningForest::add(std::span<const Pair> pairs) {
    for (const Pair& pair : pairs) {
        if (std::max(pair.first, pair.second) >= state_->forest.vertices() ||
            pair.distance > kMaxDistance)
            throw OptionError("a pair's record or distance is out of the forest's range");
    }
    state_->forest.add(pairs);
}

std::vector<Pair> SpanningForest::edges() const {
    std::vector<Pair> edges;
    detail::Runtime runtime(state_->execution);
    runtime.run([&] { edges = state_->forest.edges(runtime); });
    return edges;
}

}  // namespace slidesort

// One process that builds an Index, and has several threads search it at once.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "apps/slidesort-bench/passed_options.hpp"

namespace slidesort::bench {

// A child's first argument. The batch size, the callers and the seconds follow, and then the
// arguments of pairs. It prints JSON.
inline constexpr std::string_view kIndexRun = "--index-run";
void serve_index_run(const Words& arguments);

// At most so many of the input's first records are queries, and callers go round them.
inline constexpr std::size_t kIndexQueries = 32'768;

// The index of a command's --against, with the queries from its files.
class ServedIndex {
public:
    explicit ServedIndex(const cli::PairSearch& command);

    [[nodiscard]] std::size_t queries() const { return letters_.size(); }
    [[nodiscard]] std::size_t size() const { return index_.size(); }
    // Makes a batch of the queries from `first` on, and searches it. In the pairs, a query has its
    // own number.
    void search(std::size_t first, std::size_t count, const PairSink& sink) const;

private:
    [[nodiscard]] Sequences batch(std::size_t first, std::size_t count) const;

    PairOptions options_;
    Index index_;
    ReadOptions from_letters_;
    std::vector<std::string> letters_;
    std::optional<Index> rows_;  // the queries again, if they have groups or genes to be copied
};

}  // namespace slidesort::bench

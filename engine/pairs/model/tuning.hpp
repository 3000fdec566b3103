#pragma once

namespace slidesort::detail {

// No choice here changes a result.
struct Tuning {
    unsigned chain_length = 0;
    // A forced chain goes on while a node has more pairs than this for each list of a split. A
    // negative value follows every chain to its end.
    float least_pairs_per_list = 1;
    // Tests scale down the cost of splitting, to grow deep trees from a few rows.
    float split_cost_factor = 1;
    // Tests scale the costs of field tables and of anchors: down to use them on a few rows, or up
    // to do without.
    float field_cost_factor = 1;
    float anchor_cost_factor = 1;
    // Tests set this, to carry excerpts in every split that can have them.
    bool always_excerpts = false;
    // A round of `nearest` is added if it costs this many times less than the next. Tests lower it.
    float least_round_saving = 2;
    // The most rows that may spell out one sequence's wildcards. 0 leaves that to the data.
    unsigned most_spellings = 0;
    // From this many on, unspelled sequences may be searched at a wider distance. At 0 they always
    // are.
    unsigned least_widened = 512;
    // If not 0, `cluster` takes its sequences for dense, starts with rounds of this size,
    // and takes a set of this size for large.
    unsigned dense_round = 0;
    // Tests lower this, so that a few records are divided as under a memory limit.
    unsigned most_records_in_load = ~0U;
    // Scales the cost of dividing records by their keys, against that of loading them in tiles.
    float range_cost_factor = 1;
};

}  // namespace slidesort::detail

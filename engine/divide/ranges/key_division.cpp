#include "engine/divide/ranges/key_division.hpp"

#include "engine/pairs/tree/planner.hpp"

namespace slidesort::detail {
namespace {

// With more blocks, or more keys for an item, tiles cost less.
constexpr std::uint32_t kMostSharedBlocks = 16;
constexpr double kMostCopies = 160;

// The blocks are planned on so many items, and lie within so many letters.
constexpr std::uint64_t kDrawnItems = 1024;
constexpr std::uint32_t kDrawnLetters = 1024;
// Lengths with fewer drawn items than this get equal blocks.
constexpr std::size_t kLeastPlannedItems = 32;

// Lengths share their blocks up to this many times the least of them. Fewer sets of blocks give a
// row fewer keys, and make the blocks shorter.
constexpr double kTierGrowth = 1.25;
// A length with this share of the items gets blocks that fill it.
constexpr double kCommonShare = 0.2;

// What all ranks know about the items.
struct Survey {
    std::map<std::uint32_t, std::uint64_t> counts;  // by length
    std::uint64_t items = 0;
    std::vector<char> drawn;  // items, whose weights are their whole lengths; then padding
};

Survey survey(Workspace& work, Ranks& ranks, const ItemKind& kind, const Sides& sides) {
    struct Count {
        std::uint64_t length;
        std::uint64_t items;
    };
    Survey all;
    const Fragments second = sides.second.value_or(Fragments());
    all.items = volume_over(ranks, sides).entries;
    const std::uint64_t step = all.items / kDrawnItems + 1;
    std::vector<Count> counts;
    std::mutex turn;
    const auto look_at = [&](std::size_t /*number*/, Fragments run) {
        std::map<std::uint32_t, std::uint64_t> own;
        auto last = own.end();
        std::string drawn;
        ItemMaker make(work.memory());
        std::uint64_t until_drawn = 0;
        for_each_item(work, run, [&](const Item& item) {
            if (last == own.end() || last->first != item.length)
                last = own.try_emplace(item.length).first;
            ++last->second;
            if (until_drawn-- > 0) return;
            until_drawn = step - 1;
            drawn += make({.length = std::min(item.length, kDrawnLetters), .weight = item.length},
                          item, kind.alphabet);
        });
        const std::lock_guard lock(turn);
        for (const auto& [length, items] : own) counts.push_back({length, items});
        all.drawn.insert(all.drawn.end(), drawn.begin(), drawn.end());
    };
    for_each_run(work, sides.first, look_at);
    for_each_run(work, second, look_at);
    for (const Count& count : gathered(ranks, counts))
        all.counts[static_cast<std::uint32_t>(count.length)] += count.items;
    all.drawn = gathered(ranks, all.drawn, To::first);
    all.drawn.resize(all.drawn.size() + kernels::kPadding);
    return all;
}

// Left lengths from `least` to `most`, whose roots have at most so many edits.
struct Tier {
    std::uint32_t least;
    std::uint32_t most;
    std::uint32_t errors;
};

// Calls visit(root) for each root that these lengths could have. Its classes have no rows.
template <class Visit>
void for_each_root(const Survey& all, const Model& model, const Visit& visit) {
    for (const auto& [length, items] : all.counts) {
        const LengthClass right{length};
        const std::uint32_t least = length - std::min(length, model.max_length_difference(length));
        for (auto shorter = all.counts.lower_bound(least);
             shorter != all.counts.end() && shorter->first <= length; ++shorter) {
            const LengthClass left{shorter->first};
            Root root{
                {nullptr, &left}, {nullptr, &right}, model.band(left.length, length), false, false};
            visit(root);
            root.reversed = true;
            if (model.both_strands()) visit(root);
        }
    }
}

std::vector<Tier> tiers_of(const Survey& all, const Model& model) {
    std::vector<Tier> tiers;
    for (const auto& [length, items] : all.counts) {
        if (tiers.empty() || length > kTierGrowth * tiers.back().least ||
            static_cast<double>(items) >= kCommonShare * static_cast<double>(all.items))
            tiers.push_back({length, length, 0});
        tiers.back().most = length;
    }
    for_each_root(all, model, [&](const Root& root) {
        Tier& tier = *std::ranges::lower_bound(tiers, root.left_length(), {}, &Tier::most);
        tier.errors = std::max(tier.errors, root.band.errors);
    });
    return tiers;
}

std::vector<Block> blocks_for(Workspace& work, const Model& model, Alphabet alphabet,
                              const Survey& all, const Tier& tier) {
    const std::uint32_t letters = std::min(tier.least, kDrawnLetters);
    if (letters <= tier.errors) return {};
    ItemMaker make(work.memory());
    std::string cut;
    std::uint32_t count = 0;
    for_each_item({all.drawn.data(), all.drawn.size() - kernels::kPadding}, [&](const Item& item) {
        if (item.weight < tier.least || item.weight > tier.most) return;
        cut += make({.length = letters}, item, alphabet);
        ++count;
    });
    std::vector<Block> blocks;
    if (count < kLeastPlannedItems) {
        for (std::uint32_t i = 0; i <= tier.errors; ++i)
            blocks.push_back(
                {i * letters / (tier.errors + 1), (i + 1) * letters / (tier.errors + 1), 0});
        return blocks;
    }
    Runtime runtime(work.runtime().execution(), work.runtime().kernels());
    const Fragment fragment{0, count, static_cast<std::uint32_t>(cut.size()), {cut, work.memory()}};
    const Sequences load = load_items(runtime, work, {alphabet}, {{&fragment, 1}});
    const Distinct rows(
        runtime, load.store(),
        {.alphabet = alphabet, .unknown = Unknown::literal, .keep_copies = false, .merge = false});
    const ClassRef side{&rows, rows.classes().data()};
    kernels::Band band = model.band(tier.least, tier.least);
    band.errors = tier.errors;
    const Root root{side, side, band, false, false};
    const auto planned =
        Planner(runtime.kernels(), root, {}).index_blocks(runtime.arena(), node_of(root));
    return {planned.begin(), planned.end()};
}

// Rank 0 decides, since another kind of CPU may decide otherwise.
SharedBlocks agree_on_blocks(Workspace& work, Ranks& ranks, const Model& model, Alphabet alphabet,
                             const Survey& all) {
    struct Entry {
        std::uint32_t from_length;
        Block block;
    };
    SharedBlocks shared;
    std::vector<Entry> entries;
    for (const Tier& tier : tiers_of(all, model)) {
        shared.from_length[tier.least];
        if (ranks.rank() != 0) continue;
        for (const Block& block : blocks_for(work, model, alphabet, all, tier))
            entries.push_back({tier.least, block});
    }
    for (const Entry& entry : broadcast(ranks, entries))
        shared.from_length[entry.from_length].push_back(entry.block);
    return shared;
}

}  // namespace

std::optional<KeyDivision> KeyDivision::plan(Workspace& work, Ranks& ranks, const Model& model,
                                             const ItemKind& kind, const Sides& sides) {
    if (model.metric() == Metric::tcrdist || model.unknown() == Unknown::wildcard)
        return std::nullopt;
    const Survey all = survey(work, ranks, kind, sides);
    if (all.counts.empty()) return std::nullopt;
    const std::uint32_t longest = all.counts.rbegin()->first;
    if (model.band(longest, longest).errors >= kMostSharedBlocks) return std::nullopt;

    KeyDivision division(kind.alphabet);
    division.blocks_ = agree_on_blocks(work, ranks, model, kind.alphabet, all);
    for_each_root(all, model, [&](const Root& root) { division.add_windows(root); });
    double unsplit = 0;
    std::vector<double>& copies = division.copies_;
    for (auto& [length, own] : division.lengths_) {
        const double share =
            static_cast<double>(all.counts.at(length)) / static_cast<double>(all.items);
        unsplit += own.in_unsplit_root ? share : 0;
        copies.resize(std::max(copies.size(), own.by_block.size()));
        for (std::size_t i = 0; i < own.by_block.size(); ++i)
            copies[i] += share * static_cast<double>(own.by_block[i].size());
    }
    if (unsplit > 0.5 || std::reduce(copies.begin(), copies.end()) > kMostCopies)
        return std::nullopt;
    return division;
}

void KeyDivision::add_windows(const Root& root) {
    Length& left = lengths_[root.left_length()];
    Length& right = lengths_[root.right_length()];
    const auto add = [](Length& length, std::size_t block, KeyWindow window) {
        length.by_block.resize(std::max(length.by_block.size(), block + 1));
        for (KeyWindow& known : length.by_block[block]) {
            if (known.begin != window.begin || known.end != window.end ||
                known.reversed != window.reversed)
                continue;
            known.left = known.left || window.left;
            return;
        }
        length.by_block[block].push_back(window);
    };
    const std::vector<Block> blocks = blocks_.of(root);
    if (blocks.empty()) left.in_unsplit_root = right.in_unsplit_root = true;
    for (std::size_t i = 0; i < blocks.size(); ++i) {
        add(left, i, {blocks[i].begin, blocks[i].end, false, true});
        const Offsets offsets = offsets_for(root, blocks[i]);
        for (std::uint32_t at = 0; at < offsets.count(); ++at) {
            const auto offset = static_cast<std::uint32_t>(offsets[at]);
            add(right, i, {blocks[i].begin + offset, blocks[i].end + offset, root.reversed, false});
        }
    }
}

}  // namespace slidesort::detail

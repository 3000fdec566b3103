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
    std::map<ItemShape, std::uint64_t> counts;
    std::uint64_t items = 0;
    std::vector<char> drawn;  // items, whose weights are their whole lengths; then padding
};

Survey survey(Workspace& work, Ranks& ranks, const ItemKind& kind, const Sides& sides,
              bool with_cuts) {
    struct Count {
        std::uint32_t length;
        std::uint32_t cut_bytes;
        std::uint64_t items;
    };
    Survey all;
    const Fragments second = sides.second.value_or(Fragments());
    all.items = volume_over(ranks, sides).entries;
    const std::uint64_t step = all.items / kDrawnItems + 1;
    std::vector<Count> counts;
    std::vector<char> cuts;  // of the counts, end to end
    std::mutex turn;
    const auto look_at = [&](std::size_t /*number*/, Fragments run) {
        std::map<ItemShape, std::uint64_t> own;
        auto last = own.end();
        std::string drawn;
        ItemMaker make(work.memory());
        std::uint64_t until_drawn = 0;
        for_each_item(work, run, [&](const Item& item) {
            if (last == own.end() || last->first.first != item.length || with_cuts)
                last = own.try_emplace(ItemShape(item.length, with_cuts ? item.cuts : "")).first;
            ++last->second;
            if (until_drawn-- > 0) return;
            until_drawn = step - 1;
            drawn += make({.length = std::min(item.length, kDrawnLetters), .weight = item.length},
                          item, kind.alphabet);
        });
        const std::lock_guard lock(turn);
        for (const auto& [shape, items] : own) {
            counts.push_back({shape.first, static_cast<std::uint32_t>(shape.second.size()), items});
            cuts.insert(cuts.end(), shape.second.begin(), shape.second.end());
        }
        all.drawn.insert(all.drawn.end(), drawn.begin(), drawn.end());
    };
    for_each_run(work, sides.first, look_at);
    for_each_run(work, second, look_at);
    cuts = gathered(ranks, cuts);
    auto next = cuts.begin();
    for (const Count& count : gathered(ranks, counts)) {
        all.counts[{count.length, {next, next + count.cut_bytes}}] += count.items;
        next += count.cut_bytes;
    }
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
    for (const auto& [shape, items] : all.counts) {
        const std::uint32_t length = shape.first;
        const LengthClass right{length};
        const std::uint32_t least = length - std::min(length, model.max_length_difference(length));
        for (auto shorter = all.counts.lower_bound({least, ""});
             shorter != all.counts.end() && shorter->first.first <= length; ++shorter) {
            const LengthClass left{shorter->first.first};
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
    for (const auto& [shape, items] : all.counts) {
        const std::uint32_t length = shape.first;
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
    kernels::Band band = model.band(tier.least, tier.least);
    band.errors = tier.errors;
    const std::uint32_t core = band.core_letters(letters);
    if (core <= tier.errors) return {};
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
            blocks.push_back(grid_block(i, tier.errors + 1, core, 0, band.free));
        return blocks;
    }
    Runtime runtime(work.runtime().execution(), work.runtime().kernels());
    const Fragment fragment{0, count, static_cast<std::uint32_t>(cut.size()), {cut, work.memory()}};
    const Sequences load = load_items(runtime, work, {alphabet}, {{&fragment, 1}});
    const Distinct rows(
        runtime, load.store(),
        {.alphabet = alphabet, .unknown = Unknown::literal, .keep_copies = false, .merge = false});
    const ClassRef side{&rows, rows.classes().data()};
    const Root root{side, side, band, false, false};
    return Planner(runtime.kernels(), root, {}).first_split(runtime.arena(), node_of(root)).blocks;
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

void add_window(KeyDivision::Windows& windows, std::size_t block, KeyWindow window) {
    windows.by_block.resize(std::max(windows.by_block.size(), block + 1));
    for (KeyWindow& known : windows.by_block[block]) {
        if (known.begin != window.begin || known.end != window.end ||
            known.reversed != window.reversed || known.places != window.places)
            continue;
        known.left = known.left || window.left;
        return;
    }
    windows.by_block[block].push_back(std::move(window));
}

}  // namespace

std::optional<KeyDivision> KeyDivision::plan(Workspace& work, Ranks& ranks, const Model& model,
                                             const ItemKind& kind, const Sides& sides) {
    if (model.unknown() == Unknown::wildcard || kind.v_genes > 0) return std::nullopt;
    const bool views = model.rules().has_views();
    const Survey all = survey(work, ranks, kind, sides, views);
    if (all.counts.empty()) return std::nullopt;
    const std::uint32_t longest = all.counts.rbegin()->first.first;
    if (model.band(longest, longest).errors >= kMostSharedBlocks) return std::nullopt;

    KeyDivision division(kind.alphabet, model);
    if (views) {
        for (const auto& left : all.counts) {
            for (const auto& right : all.counts)
                division.add_windows(model, left.first, right.first);
        }
    } else {
        division.blocks_ = agree_on_blocks(work, ranks, model, kind.alphabet, all);
        for_each_root(all, model, [&](const Root& root) { division.add_windows(root); });
    }
    double unsplit = 0;
    std::vector<double>& copies = division.copies_;
    for (auto& [shape, own] : division.shapes_) {
        const double share =
            static_cast<double>(all.counts.at(shape)) / static_cast<double>(all.items);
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
    Windows& left = shapes_[{root.left_length(), ""}];
    Windows& right = shapes_[{root.right_length(), ""}];
    const std::vector<Block> blocks = blocks_.of(root);
    if (blocks.empty()) left.in_unsplit_root = right.in_unsplit_root = true;
    for (std::size_t i = 0; i < blocks.size(); ++i) {
        add_window(left, i, {blocks[i].begin, blocks[i].end, false, true});
        const Offsets offsets = offsets_for(root, blocks[i]);
        for (std::uint32_t at = 0; at < offsets.count(); ++at) {
            const auto offset = static_cast<std::uint32_t>(offsets[at]);
            add_window(right, i,
                       {blocks[i].begin + offset, blocks[i].end + offset, root.reversed, false});
        }
    }
}

// The shorter records count as the left ones. With equal lengths, both orders come here.
void KeyDivision::add_windows(const Model& model, const ItemShape& left, const ItemShape& right) {
    if (left.first > right.first) return;
    const auto keys = rules_->key_places(model, shape_of(Cuts(left.second), left.first),
                                         shape_of(Cuts(right.second), right.first));
    if (!keys) return;
    if (keys->empty()) shapes_[left].in_unsplit_root = shapes_[right].in_unsplit_root = true;
    for (std::size_t i = 0; i < keys->size(); ++i) {
        add_window(shapes_[left], i, {0, 0, false, true, side_of((*keys)[i], &Place::left)});
        add_window(shapes_[right], i, {0, 0, false, false, side_of((*keys)[i], &Place::right)});
    }
}

}  // namespace slidesort::detail

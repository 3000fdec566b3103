#include "engine/growth/key_plan.hpp"

#include <numeric>

#include "engine/containers/hash.hpp"
#include "engine/pairs/model/tcrdist.hpp"

namespace slidesort::detail {
namespace {

// A block of fewer bits would bring many records by chance, so a key is then a chain of two.
constexpr std::uint32_t kLeastKeyBits = 20;
// Each two of so many blocks are 28 keys for a record.
constexpr std::uint32_t kMostChainedBlocks = 8;

// Calls visit(chain) for each one, or each two, of these blocks.
template <class Visit>
void for_each_chain(std::span<const std::uint32_t> blocks, std::uint32_t chain,
                    const Visit& visit) {
    for (std::size_t last = 0; last < blocks.size(); ++last) {
        if (chain == 1) visit(blocks.subspan(last, 1));
        for (std::size_t first = 0; first < last && chain == 2; ++first)
            visit(std::array{blocks[first], blocks[last]});
    }
}

void append_place(std::uint32_t place, KeyRuns& key) {
    if (key.runs.empty() || key.runs.back().end != place) key.runs.push_back({place, place});
    ++key.runs.back().end;
}

}  // namespace

// The state of the search for a query's chains, under edits.
struct KeyPlan::Shifts {
    std::int64_t length;  // of the query
    std::int64_t errors;
    std::int64_t low;  // of the offsets, which are a block's place in the query less its own
    std::int64_t high;
    std::int64_t free;
    std::size_t most;
    std::vector<std::uint32_t> chain{};
    std::vector<KeyRuns::Run> runs{};
};

Shape KeyPlan::shape_under(const Model& model, Cuts cuts, std::uint32_t length) {
    return model.rules().has_views() ? shape_of(cuts, length) : Shape{length};
}

KeyPlan::KeyPlan(const Model& model, Alphabet alphabet, Shape shape, std::uint32_t number)
    : shape_(std::move(shape)), number_(number), letters_(shape_.front()) {
    const bool views = model.rules().has_views();
    std::uint32_t spoilt = 0;  // the most blocks that a close pair does not share
    if (const auto itself = views ? ShapePairing::of(model, shape_, shape_) : std::nullopt) {
        core_ = side_of(itself->places(), &Place::left);
        letters_ = static_cast<std::uint32_t>(core_.size());
        // A gap in each part may spoil a block for less than the cost of an exchange.
        spoilt = itself->errors + static_cast<std::uint32_t>(shape_.size());
        // A record has one key without letters, for the queries whose gaps leave too few blocks.
        keys_.push_back({salt_of({}), {}});
    } else {
        spoilt = model.most_errors(letters_);
        letters_ = kernels::Band{.free = model.free_ends()}.core_letters(letters_);
        first_ = letters_ > 0 ? model.free_ends() : 0;
    }
    const std::uint64_t bits = std::uint64_t{letters_} * (alphabet == Alphabet::dna ? 2 : 4);
    if (spoilt > 0 && bits / (spoilt + 1) < kLeastKeyBits && spoilt + 2 <= kMostChainedBlocks)
        chain_ = 2;
    blocks_ = spoilt + chain_;
    std::vector<std::uint32_t> all(blocks_);
    std::iota(all.begin(), all.end(), 0U);
    for_each_chain(all, chain_, [&](std::span<const std::uint32_t> chain) {
        KeyRuns& key = keys_.emplace_back(KeyRuns{salt_of(chain), {}});
        for (const std::uint32_t i : chain) {
            const auto [begin, end] = block(i);
            if (!views) key.runs.push_back({begin, end});
            for (std::uint32_t at = begin; at < end && views; ++at) append_place(core_[at], key);
        }
    });
}

std::uint32_t KeyPlan::salt_of(std::span<const std::uint32_t> chain) const {
    Hasher hash(number_ + 1);
    for (const std::uint32_t i : chain) hash.add(i + 1);
    return hash.value();
}

// It is empty if there are more blocks than letters.
KeyRuns::Run KeyPlan::block(std::uint32_t i) const {
    const Block own = grid_block(i, blocks_, letters_, 0, first_);
    return {own.begin, own.end};
}

bool KeyPlan::add_probes(const Model& model, const Shape& query, std::size_t most,
                         std::vector<KeyRuns>& probes) const {
    if (!model.rules().has_views()) {
        const auto [shorter, longer] = std::minmax(shape_.front(), query.front());
        if (longer - shorter > model.max_length_difference(longer)) return true;
        if (letters_ == 0) {
            probes.push_back(keys_.front());
            return probes.size() <= most;
        }
        const kernels::Band band = model.band(shorter, longer);
        const bool grown = query.front() >= shape_.front();
        Shifts shifts{query.front(),
                      band.errors,
                      grown ? band.low : -band.high,
                      grown ? band.high : -band.low,
                      band.free,
                      most};
        return add_shifted(shifts, 0, probes);
    }
    const std::optional<ShapePairing> pairing = ShapePairing::of(model, shape_, query);
    if (!pairing) return true;
    const auto start = std::ssize(probes);
    const auto widest = std::ranges::max_element(pairing->parts, {}, [](const CorePairing& part) {
        return part.gaps().last - part.gaps().first;
    });
    const auto part = static_cast<std::size_t>(widest - pairing->parts.begin());
    for (std::uint32_t gap = widest->gaps().first; gap <= widest->gaps().last; ++gap)
        add_beside_gap(pairing->places({{part, gap}}), pairing->errors, probes);
    std::sort(probes.begin() + start, probes.end());
    probes.erase(std::unique(probes.begin() + start, probes.end()), probes.end());
    return probes.size() <= most;
}

// Take the first blocks that are free of edits while the edits before them number exactly the
// blocks that were passed over. `offset` is that of the chain so far.
bool KeyPlan::add_shifted(Shifts& shifts, std::int64_t offset, std::vector<KeyRuns>& probes) const {
    if (shifts.chain.size() == chain_) {
        probes.push_back({salt_of(shifts.chain), shifts.runs});
        return probes.size() <= shifts.most;
    }
    const std::int64_t taken = std::ssize(shifts.chain);
    const std::int64_t first = taken == 0 ? 0 : shifts.chain.back() + 1;
    const std::int64_t difference = shifts.length - shape_.front();
    for (std::int64_t i = first; i <= shifts.errors + taken; ++i) {
        SLIDESORT_ASSERT(i < blocks_);
        const auto [begin, end] = block(static_cast<std::uint32_t>(i));
        const std::int64_t between = i - first + (taken == 0 ? shifts.free : 0);
        const std::int64_t after = shifts.errors - (i - taken) + shifts.free;
        const std::int64_t low =
            std::max({shifts.low, offset - between, difference - after, -std::int64_t{begin}});
        const std::int64_t high =
            std::min({shifts.high, offset + between, difference + after, shifts.length - end});
        shifts.chain.push_back(static_cast<std::uint32_t>(i));
        for (std::int64_t own = low; own <= high; ++own) {
            shifts.runs.push_back(
                {static_cast<std::uint32_t>(begin + own), static_cast<std::uint32_t>(end + own)});
            if (!add_shifted(shifts, own, probes)) return false;
            shifts.runs.pop_back();
        }
        shifts.chain.pop_back();
    }
    return true;
}

// Of the blocks whose letters are all compared, at most `errors` differ.
void KeyPlan::add_beside_gap(const Places& places, std::uint32_t errors,
                             std::vector<KeyRuns>& probes) const {
    constexpr std::uint32_t kNotCompared = ~0U;
    std::vector<std::uint32_t> in_query(core_.size(), kNotCompared);
    for (const Place place : places) {
        const auto at = std::ranges::lower_bound(core_, place.left);
        if (at != core_.end() && *at == place.left) in_query[at - core_.begin()] = place.right;
    }
    const auto places_of_block = [&](std::uint32_t i) {
        return std::span(in_query).first(block(i).end).subspan(block(i).begin);
    };
    std::vector<std::uint32_t> whole;
    for (std::uint32_t i = 0; i < blocks_ && whole.size() < errors + chain_; ++i) {
        if (std::ranges::count(places_of_block(i), kNotCompared) == 0) whole.push_back(i);
    }
    if (whole.size() < errors + chain_) {
        probes.push_back(keys_.front());
        return;
    }
    for_each_chain(whole, chain_, [&](std::span<const std::uint32_t> chain) {
        KeyRuns& key = probes.emplace_back(KeyRuns{salt_of(chain), {}});
        for (const std::uint32_t i : chain) {
            for (const std::uint32_t place : places_of_block(i)) append_place(place, key);
        }
    });
}

}  // namespace slidesort::detail

#include "engine/pairs/model/tcrdist.hpp"

#include <numeric>

#include <slidesort/error.hpp>

#include "engine/pairs/model/cores.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/loops.hpp"

namespace slidesort::detail {
namespace {

// A key has up to so many places. More would tell more records apart, but reach further into the
// core, where places depend on the partner's length, and so would give a record more keys.
constexpr std::size_t kPlacesOfKey = 4;
constexpr std::size_t kPlacesOfOnlyKey = 6;
static_assert(kPlacesOfOnlyKey * kernels::kAllPlanes <= 32, "a key holds all its classes");

// 3 * min(4, 4 - BLOSUM62). Only these exchanges score above 0 (Henikoff and Henikoff, 1992).
std::uint8_t exchange_cost(unsigned a, unsigned b) {
    const auto listed = [&](std::initializer_list<std::string_view> pairs) {
        return std::ranges::any_of(pairs, [&](std::string_view pair) {
            return set_of_letters(pair) == (1U << a | 1U << b);
        });
    };
    if (listed({"FY", "IV"})) return 3;
    if (listed({"DE", "EQ", "HY", "IL", "KR", "LM", "WY"})) return 6;
    return listed({"AS", "DN", "EK", "FW", "HN", "IM", "KQ", "LV", "MV", "NS", "QR", "ST"}) ? 9
                                                                                            : 12;
}

class Tcrdist final : public MetricRules {
public:
    void check_costs(const DistanceModel& model) const override {
        if (model.mismatch == 1 && model.gap_open == 0) return;
        throw OptionError(
            "TCRdist has its own costs of substitutions, and none for opening a gap; only the "
            "gap-extend cost can be set");
    }

    void check_alphabet(Alphabet alphabet) const override {
        if (alphabet != Alphabet::dna) return;
        throw OptionError(
            "TCRdist compares the amino acids of CDR3s, and these sequences are DNA; give their "
            "translation, or --alphabet protein if they are peptides");
    }

    [[nodiscard]] const LetterCosts& letter_costs(Alphabet /*alphabet*/,
                                                  Unknown unknown) const override {
        static const LetterCostTables tables(Alphabet::protein, exchange_cost);
        return tables[unknown];
    }

    [[nodiscard]] kernels::Band band(const Model& model, std::uint32_t shorter,
                                     std::uint32_t longer) const override {
        const auto [mismatch, open, extend, limit] = model.penalties(longer);
        return {(limit - std::min(limit, (longer - shorter) * extend)) / kClassCost, 0, 0};
    }

    std::optional<std::int32_t> align(const Model& model, const CodePair& letters,
                                      std::int32_t limit, Wavefront& /*wavefront*/,
                                      Cigar* cigar) const override {
        const CorePairing pairing(static_cast<std::uint32_t>(letters.query_length),
                                  static_cast<std::uint32_t>(letters.target_length),
                                  model.gap_position());
        const auto [substitutions, gap] =
            pairing.cheapest(letters.query, letters.target, letters.costs);
        const auto compare = [&](const char* query, const char* target, std::uint32_t count) {
            for (std::uint32_t i = 0; i < count; ++i)
                cigar->append(letters.costs(query[i], target[i]) == 0 ? '=' : 'X', 1);
        };
        if (cigar != nullptr) {
            cigar->clear();
            compare(letters.query, letters.target, gap);
            cigar->append('I', pairing.first_skips());
            cigar->append('D', pairing.second_skips());
            compare(letters.query + gap + pairing.first_skips(),
                    letters.target + gap + pairing.second_skips(), pairing.shorter() - gap);
        }
        const std::int64_t cost =
            substitutions + std::int64_t{pairing.skips()} * model.penalties().gap_extend;
        return cost <= limit ? std::optional(static_cast<std::int32_t>(cost)) : std::nullopt;
    }

    void with_roots(Runtime& runtime, LinkSets sets, const Model& model, const Tuning& tuning,
                    const RootVisitor& visit) const override {
        with_core_roots(runtime, sets, model, tuning, visit);
    }

    [[nodiscard]] bool has_views() const override { return true; }

    [[nodiscard]] std::optional<std::vector<Places>> key_places(const Model& model,
                                                                const Shape& left,
                                                                const Shape& right) const override {
        const std::optional<ShapePairing> pairing = ShapePairing::of(model, left, right);
        return pairing ? std::optional(pairing->keys()) : std::nullopt;
    }

    [[nodiscard]] std::uint32_t key(const char* codes,
                                    std::span<const std::uint32_t> places) const override {
        const auto& classes = amino_acid_classes();
        std::uint32_t all = 0;
        for (const std::uint32_t place : places)
            all = all << kernels::kAllPlanes | classes[static_cast<std::uint8_t>(codes[place])];
        return priority(all);
    }
};

}  // namespace

const MetricRules& tcrdist_rules() {
    static const Tcrdist rules;
    return rules;
}

const std::array<std::uint8_t, kCodes>& amino_acid_classes() {
    static const auto made = [] {
        std::array<std::uint8_t, kCodes> classes{};
        std::iota(classes.begin(), classes.end(), std::uint8_t{0});
        for (const char a : known_letters(Alphabet::protein)) {
            for (const char b : known_letters(Alphabet::protein)) {
                if (exchange_cost(code_of(a), code_of(b)) >= kClassCost) continue;
                const std::uint8_t from = classes[code_of(b)];
                const std::uint8_t to = classes[code_of(a)];
                std::ranges::replace(classes, from, to);
            }
        }
        return classes;
    }();
    return made;
}

// A column that only one of two loops has costs nothing, like a '.'.
std::uint32_t loop_distance(std::string_view a, std::string_view b) {
    constexpr std::size_t kAscii = 128;
    constexpr std::uint32_t kCdr3Weight = 3;
    static const auto costs = [] {
        const LetterCosts& in_cdr3 =
            tcrdist_rules().letter_costs(Alphabet::protein, Unknown::literal);
        std::array<std::array<std::uint8_t, kAscii>, kAscii> all{};
        for (const char x : kLetters) {
            for (const char y : kLetters) {
                all[static_cast<std::uint8_t>(x)][static_cast<std::uint8_t>(y)] =
                    static_cast<std::uint8_t>(in_cdr3.costs[code_of(x)][code_of(y)] / kCdr3Weight);
            }
        }
        return all;
    }();
    std::uint32_t sum = 0;
    while (!a.empty() && !b.empty()) {
        const std::string_view x = take_until(a, kBetweenLoops);
        const std::string_view y = take_until(b, kBetweenLoops);
        for (std::size_t i = 0; i < std::min(x.size(), y.size()); ++i)
            sum += costs[byte_at(x, i)][byte_at(y, i)];
    }
    return sum;
}

std::uint32_t gene_distance(std::string_view a, std::string_view b) {
    std::uint32_t sum = 0;
    for (a = loops_of(a), b = loops_of(b); !a.empty() && !b.empty();)
        sum += loop_distance(take_until(a, kBetweenChains), take_until(b, kBetweenChains));
    return sum;
}

std::optional<ShapePairing> ShapePairing::of(const Model& model, const Shape& left,
                                             const Shape& right, std::uint32_t gene_cost) {
    if (left.size() != right.size()) return std::nullopt;
    const kernels::Penalties costs = model.penalties(
        std::max(std::reduce(left.begin(), left.end()), std::reduce(right.begin(), right.end())));
    if (gene_cost > costs.limit) return std::nullopt;
    ShapePairing pairing;
    pairing.fixed_cost = gene_cost;
    for (std::size_t part = 0; part < left.size(); ++part) {
        const CorePairing own(left[part], right[part], model.gap_position());
        if (own.skips() > (costs.limit - pairing.fixed_cost) / costs.gap_extend)
            return std::nullopt;
        pairing.fixed_cost += own.skips() * costs.gap_extend;
        pairing.parts.push_back(own);
    }
    pairing.errors = (costs.limit - pairing.fixed_cost) / kClassCost;
    return pairing;
}

Places ShapePairing::places(std::optional<Gap> chosen) const {
    // The two ends take turns to come first, so that each key gets letters of both.
    const auto rank = [](std::uint32_t depth, std::uint32_t end) {
        return 2 * depth + (depth + end) % 2;
    };
    Places all;
    std::uint32_t left = 0;
    std::uint32_t right = 0;
    for (std::size_t part = 0; part < parts.size(); ++part) {
        const CorePairing& own = parts[part];
        const GapRange gaps = chosen && chosen->part == part
                                  ? GapRange{chosen->position, chosen->position}
                                  : own.gaps();
        for (std::uint32_t i = kFreeFirst; i < own.core_end(); ++i) {
            if (i < gaps.first) all.push_back({left + i, right + i, rank(i - kFreeFirst, 0)});
            if (i >= gaps.last)
                all.push_back({left + i + own.first_skips(), right + i + own.second_skips(),
                               rank(own.core_end() - 1 - i, 1)});
        }
        left += own.shorter() + own.first_skips();
        right += own.shorter() + own.second_skips();
    }
    return all;
}

std::vector<Places> ShapePairing::keys() const {
    Places all = places();
    if (all.size() <= errors) return {};
    std::ranges::sort(all, {}, [](Place place) { return std::pair(place.rank, place.left); });
    std::vector<Places> dealt(errors + 1);
    all.resize(std::min(all.size(), std::max(kPlacesOfKey * dealt.size(), kPlacesOfOnlyKey)));
    for (std::size_t i = 0; i < all.size(); ++i) dealt[i % dealt.size()].push_back(all[i]);
    return dealt;
}

}  // namespace slidesort::detail

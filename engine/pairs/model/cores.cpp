#include "engine/pairs/model/cores.hpp"

#include <map>

#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// A root for each gap position pays if a row meets more than so many others for each position.
constexpr double kPartnersPerPosition = 8;
constexpr std::uint32_t kClassSlot = 64 / kernels::kAllPlanes;

// A collection's letters as codes, and its shapes in order of length.
struct Cores {
    Cores(Runtime& runtime, const Distinct& set, bool wildcards)
        : codes(codes_by_class(runtime, set)) {
        for (std::size_t i = 0; i < codes.size(); ++i)
            add_shapes(runtime, {&set, &set.classes()[i]}, codes[i].data(), wildcards);
    }

    void add_shapes(Runtime& runtime, ClassRef owner, const char* all, bool wildcards) {
        const Distinct& set = *owner.sequences;
        if (set.store().cuts.empty() && !wildcards) {
            shapes.push_back({owner, {owner.length()}, all});
            return;
        }
        std::map<std::pair<Cuts, bool>, std::vector<std::uint32_t>> rows;
        for (std::uint32_t row = 0; row < owner.count(); ++row) {
            const std::uint32_t id = owner.id_of(row);
            const std::span letters(all + std::size_t{row} * owner.length(), owner.length());
            const bool wild =
                wildcards && set.inexact(id) && std::ranges::any_of(letters, is_wild_residue);
            rows[{set.cuts(id), wild}].push_back(row);
        }
        for (const auto& [kind, own] : rows) {
            shapes.push_back({owner, shape_of(kind.first, owner.length()), all, kind.second,
                              Buffer<std::uint32_t>(own, runtime.memory())});
        }
    }

    std::vector<Buffer<char>> codes;  // by class
    std::vector<ShapeRows> shapes;
};

// The rows that wanted(row) accepts, in the arena. They have no letters yet.
template <class Wanted>
RowList rows_where(Runtime& runtime, const ShapeRows& side, const Wanted& wanted) {
    constexpr std::uint32_t kUnwanted = ~0U;
    const auto rows = runtime.arena().take_padded<std::uint32_t>(side.count());
    runtime.for_each_index(rows.size(), [&, all = side.list()](std::size_t i) {
        rows[i] = wanted(all.row(i)) ? all.row(i) : kUnwanted;
    });
    return {{},
            rows.data(),
            static_cast<std::uint32_t>(rows.size() - std::ranges::remove(rows, kUnwanted).size())};
}

// Gives each row of the list the classes of its letters at these places, in the arena.
RowList project(Runtime& runtime, const ShapeRows& side, RowList list,
                std::span<const std::uint32_t> places) {
    // A letter's class, with the bit of each plane in a slot of its own.
    std::array<std::uint64_t, kCodes> spread{};
    for (std::size_t code = 0; code < kCodes; ++code) {
        for (std::uint32_t p = 0; p < kernels::kAllPlanes; ++p)
            spread[code] |= std::uint64_t{amino_acid_classes()[code] >> p & 1U} << p * kClassSlot;
    }
    const auto length = static_cast<std::uint32_t>(std::max<std::size_t>(places.size(), 1));
    const std::size_t stride = kernels::plane_bytes(length) * kernels::kAllPlanes;
    std::uint8_t* const data =
        runtime.arena().take_padded<std::uint8_t>(list.count * stride).data();
    runtime.for_each_index(list.count, [&](std::size_t i) {
        const char* const codes = side.codes(list.row(i));
        const auto words_at = [&](std::uint32_t at, std::uint32_t count) {
            LetterWords words{};
            count = std::min(count, static_cast<std::uint32_t>(places.size()));
            for (std::uint32_t done = 0; done < count; done += kClassSlot) {
                std::uint64_t slots = 0;
                for (std::uint32_t bit = 0; bit < std::min(count - done, kClassSlot); ++bit)
                    slots |= spread[static_cast<std::uint8_t>(codes[places[at + done + bit]])]
                             << bit;
                for (std::size_t p = 0; p < words.size(); ++p)
                    words[p] |= (slots >> p * kClassSlot & first_bits(kClassSlot)) << done;
            }
            return words;
        };
        write_row(length, kernels::kAllPlanes, data + i * stride, words_at);
    });
    return {{data, length, kernels::kAllPlanes}, list.ids, list.count};
}

// The pairs of two shapes. With `chosen`, only those whose cheapest gap in that part is at its
// position.
class CoreView final : public RootView {
public:
    CoreView(const ShapeRows& left, const ShapeRows& right, const LetterCosts& costs,
             ShapePairing pairing, std::optional<ShapePairing::Gap> chosen)
        : left_(left), right_(right), costs_(costs), pairing_(std::move(pairing)), chosen_(chosen) {
        length = std::max(static_cast<std::uint32_t>(places().size()), 1U);
        rows = static_cast<double>(left.count()) + right.count();
    }

    [[nodiscard]] Node node(Runtime& runtime, Shard shard) const override {
        const auto is_own = [&](std::uint32_t row) { return owns(shard, left_.owner.id_of(row)); };
        return projected(runtime,
                         shard.parts > 1 ? rows_where(runtime, left_, is_own) : left_.list(),
                         right_.list(), places());
    }

    [[nodiscard]] std::vector<Block> key_blocks() const override {
        std::vector<Block> blocks;
        std::uint32_t end = 0;
        std::uint32_t errors = pairing_.errors;
        for (const auto& key : pairing_.keys()) {
            const std::uint32_t begin =
                std::exchange(end, end + static_cast<std::uint32_t>(key.size()));
            blocks.push_back({begin, end, errors--});
        }
        return blocks;
    }

    [[nodiscard]] Node node_in_range(Runtime& runtime, std::size_t block,
                                     KeyRange range) const override {
        const auto keys = pairing_.keys();
        const auto in_range = [&, &rules = tcrdist_rules()](const ShapeRows& side,
                                                            std::uint32_t Place::* own) {
            const std::vector<std::uint32_t> key = side_of(keys[block], own);
            return rows_where(runtime, side, [&](std::uint32_t row) {
                return range.holds(rules.key(side.codes(row), key));
            });
        };
        const RowList left = in_range(left_, &Place::left);
        Places ordered;
        for (const auto& key : keys) ordered.insert(ordered.end(), key.begin(), key.end());
        for (const Place place : places()) {
            if (std::ranges::count(ordered, place.left, &Place::left) == 0)
                ordered.push_back(place);
        }
        return projected(runtime, left, &left_ == &right_ ? left : in_range(right_, &Place::right),
                         ordered);
    }

    void measure(std::span<kernels::Candidate> pairs) const override {
        const std::size_t left_length = left_.owner.length();
        const std::size_t right_length = right_.owner.length();
        const char* left = left_.class_codes;
        const char* right = right_.class_codes;
        for (kernels::Candidate& pair : pairs) {
            __builtin_prefetch(left + pair.left * left_length);
            __builtin_prefetch(right + pair.right * right_length);
            pair.distance = pairing_.fixed_cost;
        }
        for (std::size_t part = 0; part < pairing_.parts.size(); ++part) {
            const CorePairing own = pairing_.parts[part];
            const bool decides = chosen_ && chosen_->part == part;
            const std::uint32_t wanted = decides ? chosen_->position : 0;
            for (kernels::Candidate& pair : pairs) {
                const auto [cost, position] = own.cheapest(
                    left + pair.left * left_length, right + pair.right * right_length, costs_);
                pair.distance += decides && position != wanted ? kRejected : cost;
            }
            left += left_.shape[part];
            right += right_.shape[part];
        }
    }

private:
    [[nodiscard]] Places places() const {
        return left_.wild || right_.wild ? Places() : pairing_.places(chosen_);
    }

    [[nodiscard]] Node projected(Runtime& runtime, RowList left, RowList right,
                                 const Places& in_order) const {
        left = project(runtime, left_, left, side_of(in_order, &Place::left));
        const bool same = &left_ == &right_ && left.ids == right.ids;
        return {left,
                same ? left : project(runtime, right_, right, side_of(in_order, &Place::right)),
                nullptr,
                {}};
    }

    const ShapeRows& left_;
    const ShapeRows& right_;
    const LetterCosts& costs_;
    ShapePairing pairing_;
    std::optional<ShapePairing::Gap> chosen_;
};

}  // namespace

std::vector<Buffer<char>> codes_by_class(Runtime& runtime, const Distinct& set) {
    std::vector<Buffer<char>> codes(set.classes().size());
    runtime.for_each(codes.size(), [&](std::size_t i) {
        const LengthClass& own = set.classes()[i];
        codes[i] = runtime.shared_array<char>(std::size_t{own.count} * own.length);
        runtime.for_each_index(own.count, [&](std::size_t row) {
            decode_codes(set.record(static_cast<std::uint32_t>(own.first_id + row)),
                         Alphabet::protein, &codes[i][row * own.length]);
        });
    });
    return codes;
}

void CoreRoots::add(const ShapeRows& left, const ShapeRows& right, std::uint32_t gene_cost) {
    const auto found = ShapePairing::of(model_, left.shape, right.shape, gene_cost);
    if (!found) return;
    const ShapePairing& pairing = *found;
    const auto add_root = [&](std::optional<ShapePairing::Gap> chosen) {
        const RootView& view = *views_.emplace_back(std::make_unique<CoreView>(
            left, right, model_.letter_costs(Alphabet::protein), pairing, chosen));
        roots_.push_back({left.owner,
                          right.owner,
                          {std::min(pairing.errors, view.length), 0, 0},
                          false,
                          false,
                          &view});
    };
    const auto widest = std::ranges::max_element(pairing.parts, {}, [](const CorePairing& part) {
        return part.gaps().last - part.gaps().first;
    });
    const auto [first, last] = widest->gaps();
    if (first == last || left.wild || right.wild ||
        std::min(left.count(), right.count()) <
            kPartnersPerPosition * (last - first + 1) * tuning_.split_cost_factor) {
        add_root(std::nullopt);
        return;
    }
    for (std::uint32_t position = first; position <= last; ++position)
        add_root({{static_cast<std::size_t>(widest - pairing.parts.begin()), position}});
}

void with_core_roots(Runtime& runtime, LinkSets sets, const Model& model, const Tuning& tuning,
                     const RootVisitor& visit) {
    CoreRoots roots(model, tuning);
    const bool wildcards = model.unknown() == Unknown::wildcard;
    const Cores rights(runtime, sets.second, wildcards);
    std::optional<Cores> lefts;
    if (!sets.same()) lefts.emplace(runtime, sets.first, wildcards);
    for (const ShapeRows& left : lefts ? lefts->shapes : rights.shapes) {
        for (const ShapeRows& right : rights.shapes) {
            if (!sets.same() || left.owner.length() <= right.owner.length()) roots.add(left, right);
        }
    }
    visit(roots.roots());
}

}  // namespace slidesort::detail

#include "engine/pairs/views/cores.hpp"

#include <map>
#include <numeric>

#include "engine/align/tcrdist.hpp"
#include "engine/runtime/shard.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

constexpr std::uint32_t kClassSlot = 64 / kernels::kAllPlanes;

// Known letters are of one class if a chain of cheap exchanges connects them.
std::array<std::uint8_t, kCodes> classes_of(const LetterCosts& costs) {
    std::array<std::uint8_t, kCodes> classes{};
    std::iota(classes.begin(), classes.end(), std::uint8_t{0});
    for (const char a : known_letters(Alphabet::protein)) {
        for (const char b : known_letters(Alphabet::protein)) {
            if (costs(static_cast<char>(code_of(a)), static_cast<char>(code_of(b))) >= kClassCost)
                continue;
            const std::uint8_t from = classes[code_of(b)];
            const std::uint8_t to = classes[code_of(a)];
            std::ranges::replace(classes, from, to);
        }
    }
    return classes;
}

std::vector<std::uint32_t> part_lengths(Cuts cuts, std::uint32_t length) {
    std::vector<std::uint32_t> lengths(cuts.parts());
    for (std::size_t part = lengths.size(); part-- > 0; length -= lengths[part])
        lengths[part] = length - cuts.begin_of(part);
    return lengths;
}

}  // namespace

Cores::Cores(Runtime& runtime, const Distinct& set, const Model& model, Shard shard)
    : runtime_(runtime), codes_(set.classes().size()) {
    const auto classes = classes_of(model.letter_costs(Alphabet::protein));
    for (std::size_t code = 0; code < kCodes; ++code) {
        for (std::uint32_t p = 0; p < kernels::kAllPlanes; ++p)
            spread_class_[code] |= std::uint64_t{classes[code] >> p & 1U} << p * kClassSlot;
    }
    runtime.for_each(codes_.size(), [&](std::size_t i) {
        const LengthClass& own = set.classes()[i];
        codes_[i] = runtime.shared_array<char>(std::size_t{own.count} * own.length);
        runtime.for_each_index(own.count, [&](std::size_t row) {
            decode_codes(set.record(static_cast<std::uint32_t>(own.first_id + row)),
                         Alphabet::protein, &codes_[i][row * own.length]);
        });
    });
    for (std::size_t i = 0; i < codes_.size(); ++i)
        add_shapes({&set, &set.classes()[i]}, codes_[i].data(), model, shard);
}

void Cores::add_shapes(ClassRef owner, const char* codes, const Model& model, Shard shard) {
    const Distinct& set = *owner.sequences;
    const bool wildcards = model.unknown() == Unknown::wildcard;
    if (set.store().cuts.empty() && !wildcards && shard.parts == 1) {
        shapes_.push_back({.owner = owner, .lengths = {owner.length()}, .codes = codes});
        return;
    }
    const auto is_wildcard = [](char code) {
        const auto own = static_cast<unsigned char>(code);
        return members_of(own, Alphabet::protein) != 1U << own;
    };
    std::map<std::pair<Cuts, bool>, std::vector<std::uint32_t>> rows;
    for (std::uint32_t row = 0; row < owner.count(); ++row) {
        const std::uint32_t id = owner.id_of(row);
        const std::span letters(codes + std::size_t{row} * owner.length(), owner.length());
        const bool wild = wildcards && set.inexact(id) && std::ranges::any_of(letters, is_wildcard);
        if (owns(shard, id)) rows[{set.cuts(id), wild}].push_back(row);
    }
    for (const auto& [kind, own] : rows) {
        shapes_.push_back({owner, part_lengths(kind.first, owner.length()), kind.second,
                           Buffer<std::uint32_t>(own, runtime_.memory()), codes});
    }
}

RowList Cores::project(const Shape& shape, std::span<const std::uint32_t> places) const {
    const auto length = static_cast<std::uint32_t>(std::max<std::size_t>(places.size(), 1));
    const std::size_t stride = kernels::plane_bytes(length) * kernels::kAllPlanes;
    std::uint8_t* const data =
        runtime_.arena().take_padded<std::uint8_t>(shape.count() * stride).data();
    runtime_.for_each_index(shape.count(), [&](std::size_t i) {
        const char* const codes = shape.codes + std::size_t{shape.row(i)} * shape.owner.length();
        const auto words_at = [&](std::uint32_t at, std::uint32_t count) {
            LetterWords words{};
            count = std::min(count, static_cast<std::uint32_t>(places.size()));
            for (std::uint32_t done = 0; done < count; done += kClassSlot) {
                std::uint64_t slots = 0;
                for (std::uint32_t bit = 0; bit < std::min(count - done, kClassSlot); ++bit)
                    slots |=
                        spread_class_[static_cast<std::uint8_t>(codes[places[at + done + bit]])]
                        << bit;
                for (std::size_t p = 0; p < words.size(); ++p)
                    words[p] |= (slots >> p * kClassSlot & first_bits(kClassSlot)) << done;
            }
            return words;
        };
        write_row(length, kernels::kAllPlanes, data + i * stride, words_at);
    });
    return {{data, length, kernels::kAllPlanes}, shape.rows.data(), shape.count()};
}

}  // namespace slidesort::detail

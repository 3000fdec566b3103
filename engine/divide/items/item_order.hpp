// Items by rank: by weight, highest first, and then in the order of spelled_before().
#pragma once

#include "engine/divide/exchange/sorter.hpp"
#include "engine/divide/items/item.hpp"
#include "engine/sequence/order.hpp"

namespace slidesort::detail {

struct RankOrder {
    Alphabet alphabet;
    bool by_number = false;  // in place of the letters

    // Items with different keys are in the order of those.
    [[nodiscard]] SortKey key(const Item& item) const {
        if (item.weight >= UINT32_MAX) return {0};
        const auto weight = ~static_cast<std::uint32_t>(item.weight);
        if (by_number) return {weight, item.number};
        const std::uint32_t count = std::min(Cuts(item.cuts).end_of(0, item.length), kLettersInKey);
        const std::uint64_t letters =
            alphabetical_key(in_alphabet(item.words(0, count), alphabet), count);
        return {weight, static_cast<std::uint32_t>(letters >> 32),
                static_cast<std::uint32_t>(letters)};
    }

    bool operator()(std::string_view first, std::string_view second) const {
        const Item a(first);
        const Item b(second);
        if (a.weight != b.weight) return a.weight > b.weight;
        const std::size_t a_parts = Cuts(a.cuts).parts();
        const std::size_t b_parts = Cuts(b.cuts).parts();
        for (std::size_t part = 0; !by_number && part < std::min(a_parts, b_parts); ++part) {
            const auto order = compare_runs(length_of(a, part), words_of(a, part),
                                            length_of(b, part), words_of(b, part));
            if (std::is_neq(order)) return std::is_lt(order);
        }
        return by_number ? a.number < b.number
                         : std::pair(a_parts, a.group) < std::pair(b_parts, b.group);
    }

private:
    static std::uint32_t length_of(const Item& item, std::size_t part) {
        return Cuts(item.cuts).end_of(part, item.length) - Cuts(item.cuts).begin_of(part);
    }
    struct PartWords {
        const Item& item;
        std::uint32_t begin;
        Alphabet alphabet;
        LetterWords operator()(std::uint32_t at, std::uint32_t count) const {
            return in_alphabet(item.words(begin + at, count), alphabet);
        }
    };
    [[nodiscard]] PartWords words_of(const Item& item, std::size_t part) const {
        return {item, Cuts(item.cuts).begin_of(part), alphabet};
    }
};

}  // namespace slidesort::detail

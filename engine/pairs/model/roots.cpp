#include "engine/pairs/model/roots.hpp"

namespace slidesort::detail {

std::vector<Root> list_roots(const Distinct& first, const Distinct& second, const Model& model) {
    std::vector<Root> roots;
    const auto add = [&](const Distinct& shorter, const Distinct& longer, bool reversed) {
        const bool swapped = &shorter != &first;
        // Equal lengths are taken once, with the second collection on the left.
        const std::uint32_t least_difference = !swapped && &first != &second ? 1 : 0;
        for (const LengthClass& right : longer.classes()) {
            auto left = std::ranges::lower_bound(
                shorter.classes(),
                right.length - std::min(right.length, model.max_length_difference(right.length)),
                {}, &LengthClass::length);
            for (;
                 left != shorter.classes().end() && left->length + least_difference <= right.length;
                 ++left) {
                roots.push_back({{&shorter, &*left},
                                 {&longer, &right},
                                 model.band(left->length, right.length),
                                 reversed,
                                 swapped});
            }
        }
    };
    for (const bool reversed : {false, true}) {
        if (reversed && !model.both_strands()) break;
        add(first, second, reversed);
        if (&first != &second) add(second, first, reversed);
    }
    return roots;
}

std::span<const Root> first_column(std::span<const Root> roots) {
    const auto end = std::ranges::find_if(roots, [&](const Root& root) {
        return root.right.length_class != roots.front().right.length_class ||
               root.reversed != roots.front().reversed;
    });
    return {roots.begin(), end};
}

}  // namespace slidesort::detail

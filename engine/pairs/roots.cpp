#include "engine/pairs/roots.hpp"

namespace slidesort::detail {

std::vector<Root> list_roots(const Distinct& first, const Distinct& second, const Model& model) {
    std::vector<Root> roots;
    const auto add = [&](const Distinct& shorter, const Distinct& longer, bool swapped) {
        for (const LengthClass& left : shorter.classes()) {
            // Equal lengths are taken once, with the second collection on the left.
            const bool longer_only = !swapped && &first != &second;
            auto right = std::ranges::lower_bound(
                longer.classes(), left.length + (longer_only ? 1 : 0), {}, &LengthClass::length);
            for (; right != longer.classes().end() &&
                   right->length - left.length <= model.max_length_difference();
                 ++right) {
                Root root{{&shorter, &left},
                          {&longer, &*right},
                          model.band(left.length, right->length),
                          false,
                          swapped};
                roots.push_back(root);
                root.reversed = true;
                if (model.both_strands()) roots.push_back(root);
            }
        }
    };
    add(first, second, false);
    if (&first != &second) add(second, first, true);
    return roots;
}

}  // namespace slidesort::detail

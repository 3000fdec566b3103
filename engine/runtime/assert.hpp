// SLIDESORT_ASSERT states an invariant that a proof rests on. Test builds check it, and others do
// not evaluate it.
#pragma once

#include <stdexcept>
#include <string>

namespace slidesort::detail {

#ifdef SLIDESORT_CHECK_INVARIANTS
inline constexpr bool kCheckInvariants = true;
#else
inline constexpr bool kCheckInvariants = false;
#endif

inline void check_invariant(bool holds, const char* condition, const char* file, int line) {
    if (!holds) [[unlikely]]
        throw std::logic_error(std::string(file) + ":" + std::to_string(line) + ": " + condition);
}

}  // namespace slidesort::detail

#define SLIDESORT_ASSERT(...)                                                                    \
    (::slidesort::detail::kCheckInvariants                                                       \
         ? ::slidesort::detail::check_invariant((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__) \
         : void())

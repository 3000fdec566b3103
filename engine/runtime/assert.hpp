// What only tests check. SLIDESORT_ASSERT states an invariant that a proof rests on, and
// poison() tells AddressSanitizer which bytes of an allocation are not in use.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>

#if defined(__SANITIZE_ADDRESS__)
#define SLIDESORT_ASAN
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define SLIDESORT_ASAN
#endif
#endif

#ifdef SLIDESORT_ASAN
#include <sanitizer/asan_interface.h>
#endif

namespace slidesort::detail {

// The tests set this before they start, and so check the very library that users get.
#ifdef SLIDESORT_CHECK_INVARIANTS
inline bool checks_invariants = true;
#else
inline bool checks_invariants = false;
#endif

[[noreturn, gnu::cold, gnu::noinline]] inline void break_invariant(const char* condition,
                                                                   const char* file, int line) {
    throw std::logic_error(std::string(file) + ":" + std::to_string(line) + ": " + condition);
}

#ifdef SLIDESORT_ASAN
inline constexpr bool kPoisoning = true;
inline void poison(const void* start, std::size_t bytes) {
    ASAN_POISON_MEMORY_REGION(start, bytes);
}
inline void unpoison(const void* start, std::size_t bytes) {
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
}
#else
inline constexpr bool kPoisoning = false;
inline void poison(const void* /*start*/, std::size_t /*bytes*/) {}
inline void unpoison(const void* /*start*/, std::size_t /*bytes*/) {}
#endif

}  // namespace slidesort::detail

#define SLIDESORT_ASSERT(...)                                                          \
    (__builtin_expect(::slidesort::detail::checks_invariants, false) && !(__VA_ARGS__) \
         ? ::slidesort::detail::break_invariant(#__VA_ARGS__, __FILE__, __LINE__)      \
         : void())

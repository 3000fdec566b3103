// Tells AddressSanitizer which bytes of an allocation are in use. Without it these do nothing.
#pragma once

#include <cstddef>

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

#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include "engine/runtime/assert.hpp"

int main(int argc, char** argv) {
    slidesort::detail::checks_invariants = true;
    return doctest::Context(argc, argv).run();
}

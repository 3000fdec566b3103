// The search under TCRdist with V genes. docs/algorithm.md has the proof.
#pragma once

#include "engine/pairs/verify/verifier.hpp"

namespace slidesort::detail {

// Meets only the receptors whose genes and lengths leave some of the distance. It scans the short
// runs of those, and passes roots for the long ones to split(), which may be called several times.
void search_by_genes(SearchJob& job, const RootVisitor& split);

}  // namespace slidesort::detail

// A first sieve on the few letters in which the rows of a node differ, as barcodes between flanks
// do.
#pragma once

#include "engine/pairs/model/node.hpp"

namespace slidesort::detail {

// Replaces the leaves by those of their pairs that are close within the window, in the thread's
// arena. If that would not pay, they stay as they are.
void keep_close_in_window(Runtime& runtime, const Root& root, RowWindow window,
                          kernels::Leaves& leaves);

}  // namespace slidesort::detail

// Formats text in parallel and writes it in order.
#pragma once

#include <functional>

#include <slidesort/output.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort::detail {

// Writes the text that `add` gives for items 0 to count - 1. `item_bytes` estimates the longest
// item, and only decides how many items make a task.
void write_in_order(Runtime& runtime, Output& output, std::size_t count, std::size_t item_bytes,
                    const std::function<void(std::size_t item, TextBuffer& text)>& add);

}  // namespace slidesort::detail

#include "engine/read/part_builder.hpp"

namespace slidesort::detail {
namespace {

Extents extents_of(const ColumnBuilder& column, std::pmr::memory_resource* memory) {
    const std::span<const std::uint32_t> starts = column.starts();
    // Baseline x86-64 vectorises only signed comparisons. A part is far below 2 GB.
    std::int32_t least = std::numeric_limits<std::int32_t>::max();
    std::int32_t most = 0;
    for (std::size_t i = 1; i < starts.size(); ++i) {
        const auto size = static_cast<std::int32_t>(starts[i] - starts[i - 1]);
        least = std::min(least, size);
        most = std::max(most, size);
    }
    return {least == most ? Buffer<std::uint32_t>() : Buffer(starts, memory),
            static_cast<std::uint32_t>(least), static_cast<std::uint32_t>(most)};
}

TextColumn copy_of(const ColumnBuilder& column, std::pmr::memory_resource* memory) {
    return {extents_of(column, memory), {column.closed(), memory}};
}

Buffer<std::uint64_t> lower_case_of(std::span<const char> text, std::pmr::memory_resource* memory) {
    const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
    if (std::ranges::count_if(text, is_lower) == 0) return {};
    Buffer<std::uint64_t> bits((text.size() + 63) / 64, memory);
    std::fill_n(bits.data(), bits.size(), 0);
    for (std::size_t i = 0; i < text.size(); ++i)
        bits[i / 64] |= std::uint64_t{is_lower(text[i]) ? 1U : 0U} << i % 64;
    return bits;
}

}  // namespace

void ColumnBuilder::drop_closed() {
    text_.drop_front(starts_.back());
    starts_.resize(1);
}

void ColumnBuilder::clear() {
    text_.clear();
    starts_.clear();
    starts_.push_back(0);
}

void PartBuilder::add_abundance(std::uint64_t abundance) {
    while (abundances_.size() < records()) abundances_.push_back(1);
    abundances_.push_back(abundance);
}

void PartBuilder::clear() {
    for (ColumnBuilder* column : {&letters, &names, &headers_}) column->clear();
    abundances_.clear();
}

Part PartBuilder::pack(Runtime& runtime) {
    Part part;
    if (records() == 0) return part;
    std::pmr::memory_resource* const memory = runtime.memory();
    part.count = static_cast<std::uint32_t>(records());
    part.letters = extents_of(letters, memory);
    part.names = copy_of(names, memory);
    if (keep_headers_) part.headers = copy_of(headers_, memory);
    if (!abundances_.empty()) part.abundances = {abundances_.span(), memory};

    const std::span<const char> text = letters.closed();
    const std::size_t groups = (text.size() + 63) / 64;
    const Arena::Scope scope(runtime.arena());
    const auto upper = runtime.arena().take<std::uint64_t>(3 * groups);
    part.low = {2 * groups, memory};
    part.foreign_letters =
        runtime.kernels().pack(text.data(), text.size(), part.low.data(), upper.data());
    if (std::ranges::any_of(upper, std::identity())) part.upper = {upper, memory};

    if (keep_headers_) part.lower_case = lower_case_of(text, memory);

    for (ColumnBuilder* column : {&letters, &names, &headers_}) column->drop_closed();
    abundances_.clear();
    return part;
}

}  // namespace slidesort::detail

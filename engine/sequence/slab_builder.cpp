#include "engine/sequence/slab_builder.hpp"

#include "engine/sequence/letters.hpp"

namespace slidesort::detail {
namespace {

Buffer<std::uint64_t> lower_case_of(std::span<const char> text, TightMemory& memory) {
    const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
    if (std::ranges::count_if(text, is_lower) == 0) return {};
    auto bits = memory.array<std::uint64_t>((text.size() + 63) / 64);
    std::fill_n(bits.data(), bits.size(), 0);
    for (std::size_t i = 0; i < text.size(); ++i)
        bits[i / 64] |= std::uint64_t{is_lower(text[i]) ? 1U : 0U} << i % 64;
    return bits;
}

void pack_planes(Runtime& runtime, std::span<const char> text, Slab& slab) {
    const std::size_t words = (text.size() + 63) / 64;
    const Arena::Scope scope(runtime.arena());
    const auto upper = runtime.arena().take<std::uint64_t>(3 * words);
    slab.low = runtime.tight_memory().array<std::uint64_t>(2 * words);
    slab.foreign_letters =
        runtime.kernels().pack(text.data(), text.size(), slab.low.data(), upper.data());
    if (std::ranges::any_of(upper, std::identity()))
        slab.upper = runtime.tight_memory().copy<std::uint64_t>(upper);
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

void SlabBuilder::add_abundance(std::uint64_t abundance) {
    while (abundances_.size() < records()) abundances_.push_back(1);
    abundances_.push_back(abundance);
}

void SlabBuilder::clear() {
    for (ColumnBuilder* column : {&letters, &names, &headers_}) column->clear();
    for (ValueTable* values : {&groups, &samples, &cuts}) values->clear();
    abundances_.clear();
}

Slab SlabBuilder::pack(Runtime& runtime, PatchMaker* patches, bool named) {
    Slab slab;
    if (records() == 0) return slab;
    TightMemory& memory = runtime.tight_memory();
    slab.count = static_cast<std::uint32_t>(records());
    slab.letters = Extents::of(letters.starts(), memory);
    if (named) slab.names = {names.closed(), names.starts(), memory};
    if (keep_headers_)
        slab.headers = {Extents::of(headers_.starts(), memory), memory.copy(headers_.closed())};
    if (!abundances_.empty()) slab.abundances = memory.copy(abundances_.span());
    slab.groups = groups.pack(slab.count);
    slab.samples = samples.pack(slab.count);
    slab.cuts = cuts.pack(slab.count);

    const std::span<const char> text = letters.closed();
    if (patches != nullptr && slab.letters.most >= kLeastPatchedColumns) {
        patches->pack(runtime, text, slab);
    } else {
        pack_planes(runtime, text, slab);
        if (patches != nullptr) {
            slab.neutral_letters = static_cast<std::uint64_t>(std::ranges::count_if(
                text, [](char c) { return c == stand_in('-') || c == stand_in('?'); }));
        }
    }
    if (keep_headers_) slab.lower_case = lower_case_of(text, memory);

    for (ColumnBuilder* column : {&letters, &names, &headers_}) column->drop_closed();
    abundances_.clear();
    return slab;
}

}  // namespace slidesort::detail

#include "engine/sequence/repack.hpp"

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/plane_writer.hpp"

namespace slidesort::detail {
namespace {

// The result is empty if all its sources are.
template <std::size_t Planes>
Buffer<std::uint64_t> repacked(Runtime& runtime, const Part& part,
                               std::span<const std::uint32_t> starts, const Store* mates,
                               Buffer<std::uint64_t> Part::* planes) {
    const auto lacks_planes = [&](const Part& own) { return (own.*planes).empty(); };
    std::span<const Part> of_mates;
    if (mates != nullptr)
        of_mates = {&(*mates)[part.first].part, &(*mates)[part.first + part.count - 1].part + 1};
    if (lacks_planes(part) && std::ranges::all_of(of_mates, lacks_planes)) return {};
    // The words beyond the letters lie in the buffer's padding.
    auto packed = runtime.slabs().array<std::uint64_t>((starts.back() + 63) / 64 * Planes);
    PlaneWriter<Planes> writer(packed.data());
    const auto append = [&](Record record) {
        writer.append(record.part.*planes, record.part.letters.start(record.index),
                      record.length());
    };
    for (std::uint32_t i = 0; i < part.count; ++i) {
        if (starts[i] == starts[i + 1]) continue;
        append({part, i});
        if (mates != nullptr) append((*mates)[part.first + i]);
    }
    return packed;
}

void repack_patches(Part& part, std::span<const std::uint32_t> starts) {
    std::uint32_t kept = 0;
    for (std::uint32_t i = 0; i < part.count; ++i) {
        const std::span<const Patch> own = Record{part, i}.patches();
        part.patch_starts[i] = kept;
        if (starts[i] == starts[i + 1]) continue;
        for (const Patch patch : own) part.patches[kept++] = patch;
    }
    part.patch_starts[part.count] = kept;
}

}  // namespace

void repack(Runtime& runtime, Part& part, std::span<const std::uint32_t> starts,
            const Store* mates) {
    if (part.patched()) repack_patches(part, starts);
    part.low = repacked<2>(runtime, part, starts, mates, &Part::low);
    part.upper = repacked<3>(runtime, part, starts, mates, &Part::upper);
    part.lower_case = repacked<1>(runtime, part, starts, mates, &Part::lower_case);
    part.letters = Extents::of(starts, runtime.slabs());
}

}  // namespace slidesort::detail

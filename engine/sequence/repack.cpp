// Packs a slab's letters anew, without some records' or with those of their mates.
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/plane_writer.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {
namespace {

// The result is empty if all its sources are.
template <std::size_t Planes>
Buffer<std::uint64_t> repacked(Runtime& runtime, const Slab& slab,
                               std::span<const std::uint32_t> starts, const Store* mates,
                               Buffer<std::uint64_t> Slab::* planes) {
    const auto lacks_planes = [&](const Slab& own) { return (own.*planes).empty(); };
    std::span<const Slab> of_mates;
    if (mates != nullptr)
        of_mates = {&(*mates)[slab.first].slab, &(*mates)[slab.first + slab.count - 1].slab + 1};
    if (lacks_planes(slab) && std::ranges::all_of(of_mates, lacks_planes)) return {};
    // The words beyond the letters lie in the buffer's padding.
    auto packed = runtime.tight_memory().array<std::uint64_t>((starts.back() + 63) / 64 * Planes);
    PlaneWriter<Planes> writer(packed.data());
    const auto append = [&](Record record) {
        writer.append(record.slab.*planes, record.slab.letters.start(record.index),
                      record.length());
    };
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        if (starts[i] == starts[i + 1]) continue;
        append({slab, i});
        if (mates != nullptr) append((*mates)[slab.first + i]);
    }
    return packed;
}

void repack_patches(Slab& slab, std::span<const std::uint32_t> starts) {
    std::uint32_t kept = 0;
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        const std::span<const Patch> own = Record{slab, i}.patches();
        slab.patch_starts[i] = kept;
        if (starts[i] == starts[i + 1]) continue;
        for (const Patch patch : own) slab.patches[kept++] = patch;
    }
    slab.patch_starts[slab.count] = kept;
}

}  // namespace

void repack(Runtime& runtime, Slab& slab, const CutsOfKept& cuts_of, const Store* mates) {
    ValueTable cuts(runtime.memory());
    std::vector<std::uint32_t> starts{0};
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        const std::optional<std::string_view> own = cuts_of({slab, i});
        starts.push_back(starts.back());
        if (!own) continue;
        starts.back() +=
            slab.letters.size(i) + (mates != nullptr ? (*mates)[slab.first + i].length() : 0);
        if (own->empty()) continue;
        cuts.append(*own);
        cuts.close_for(i);
    }
    slab.cuts = cuts.pack(slab.count);
    if (mates == nullptr && starts.back() == slab.letters.start(slab.count)) return;
    if (slab.patched()) repack_patches(slab, starts);
    slab.low = repacked<2>(runtime, slab, starts, mates, &Slab::low);
    slab.upper = repacked<3>(runtime, slab, starts, mates, &Slab::upper);
    slab.lower_case = repacked<1>(runtime, slab, starts, mates, &Slab::lower_case);
    slab.letters = Extents::of(starts, runtime.tight_memory());
}

}  // namespace slidesort::detail

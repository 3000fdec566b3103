#include "engine/pipeline/umis.hpp"

#include "engine/sequence/slab_builder.hpp"

namespace slidesort::detail {

std::vector<std::uint32_t> cluster_umis(Runtime& runtime, std::span<const GroupedUmi> umis,
                                        ClusterMethod method, unsigned distance,
                                        std::uint64_t max_memory) {
    constexpr std::size_t kUmisPerSlab = 8192;
    if (umis.empty()) return {};
    std::vector<Slab> slabs((umis.size() + kUmisPerSlab - 1) / kUmisPerSlab);
    runtime.for_slices(umis.size(), kUmisPerSlab, [&](std::size_t begin, std::size_t end) {
        SlabBuilder slab(runtime.memory(), false);
        for (const GroupedUmi& umi : umis.subspan(begin, end - begin)) {
            slab.letters.end_at(
                std::ranges::copy(umi.letters, slab.letters.room(umi.letters.size())).out);
            slab.groups.append({reinterpret_cast<const char*>(&umi.group), sizeof umi.group});
            slab.groups.close_for(slab.records());
            slab.close_record(umi.count);
        }
        slabs[begin / kUmisPerSlab] = slab.pack(runtime, nullptr, false);
    });
    const auto store = std::make_shared<Store>(std::move(slabs), Alphabet::dna);
    store->gather_values(runtime);
    store->group_columns = {{"group"}};
    ClusterOptions options{.max_distance = distance,
                           .model = {.metric = Metric::hamming},
                           .method = method,
                           .execution = runtime.execution(),
                           .max_memory = max_memory};
    options.execution.progress = {};
    return find_clusters(Sequences(store), options).representative;
}

}  // namespace slidesort::detail

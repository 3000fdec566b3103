#include "apps/python/bindings.hpp"
#include "apps/python/concurrent_array.hpp"

namespace slidesort::python {
namespace {

// An Overlap whose CIGAR lies in a common text.
struct OverlapRow {
    Stretch query;
    Stretch target;
    std::uint32_t errors;
    std::uint32_t matches;
    bool contained;
    std::uint32_t cigar_size;
    std::uint64_t cigar_begin;

    friend auto operator<=>(const OverlapRow&, const OverlapRow&) = default;
};

// slidesort/_overlap_results.py has this layout as a NumPy type.
static_assert(sizeof(OverlapRow) == 56);

void make_overlap_options(OverlapOptions* options, unsigned min_overlap, double error_rate,
                          std::optional<unsigned> distance, Metric metric, bool both_strands,
                          bool contained, Pick pick, Shard shard, bool one_per_pair) {
    new (options) OverlapOptions{min_overlap, error_rate, distance, metric, both_strands,
                                 contained,   pick,       shard,    {},     one_per_pair};
    check_options(*options);
}

// The rows, and their CIGARs if those are wanted.
std::pair<Bytes, nb::list> all_overlaps(const Sequences& reads, OverlapOptions options,
                                        bool with_cigars, const RunOptions& run) {
    const auto rows = std::make_shared<ConcurrentArray<OverlapRow>>();
    ConcurrentArray<char> text;
    const auto keep = [&](std::span<const Overlap> batch) {
        std::vector<OverlapRow> own;
        own.reserve(batch.size());
        for (const Overlap& one : batch)
            own.push_back({one.query, one.target, one.errors, one.matches, one.contained,
                           static_cast<std::uint32_t>(one.cigar.size()),
                           with_cigars ? text.append(one.cigar) : 0});
        rows->append(own);
    };
    run_interruptibly(run, [&](const Execution& execution) {
        options.execution = execution;
        PairStats stats = find_overlaps(reads, options, keep);
        std::ranges::sort(rows->all());
        return stats;
    });
    nb::list cigars;
    if (with_cigars) {
        for (const OverlapRow& row : rows->all())
            cigars.append(nb::str(text.all().data() + row.cigar_begin, row.cigar_size));
    }
    return {bytes_of(rows->all(), rows), cigars};
}

}  // namespace

void bind_overlaps(nb::module_& module) {
    nb::enum_<Pick>(module, "Pick").value("best", Pick::best).value("longest", Pick::longest);
    nb::class_<OverlapOptions>(module, "OverlapOptions")
        .def("__init__", make_overlap_options, nb::arg(), nb::arg(), nb::arg().none(), nb::arg(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg());
    module.def("overlap", all_overlaps);
}

}  // namespace slidesort::python

#include "engine/benchmark/benchmark.hpp"

#include "engine/pipeline/jobs.hpp"
#include "engine/read/build/gene_table.hpp"
#include "engine/read/build/genes.hpp"

namespace slidesort::bench {

PairStats find_pairs_as_in_paper(const Sequences& sequences, const PairOptions& options,
                                 const PairSink& sink) {
    detail::Request request(sequences, options, {.least_pairs_per_list = -1});
    kernels::KernelSet unfiltered = *request.kernels;
    unfiltered.sieve = unfiltered.probe;
    unfiltered.sieve_measures = [](kernels::Rows, kernels::Rows, kernels::Band) { return false; };
    request.kernels = &unfiltered;
    return detail::search(request, &sink);
}

std::string genes_in_group(std::string_view cell) { return detail::gene_keys(cell); }

std::function<std::string_view(std::string_view)> loops_of_alleles(const ReadOptions& read) {
    return [table = detail::GeneTable::of(read)](std::string_view name) -> std::string_view {
        const detail::Allele* const allele = table ? table->find(name) : nullptr;
        if (allele == nullptr) throw Error(detail::in_quotes(name) + " is not in the gene table");
        return allele->loops;
    };
}

}  // namespace slidesort::bench

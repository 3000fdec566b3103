#include "engine/benchmark/benchmark.hpp"

#include "engine/pipeline/jobs.hpp"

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

}  // namespace slidesort::bench

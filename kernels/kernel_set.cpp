// Compiled once per instruction set. The table is the only symbol that leaves this file: the linker
// could otherwise keep an AVX-512 copy of a shared inline function for every caller.
#include "kernels/contexts.hpp"
#include "kernels/d2.hpp"
#include "kernels/diagonals.hpp"
#include "kernels/drawn_rows.hpp"
#include "kernels/edits.hpp"
#include "kernels/excerpts.hpp"
#include "kernels/fields.hpp"
#include "kernels/gotoh.hpp"
#include "kernels/gram_count.hpp"
#include "kernels/infix_myers.hpp"
#include "kernels/kernels.hpp"
#include "kernels/keys.hpp"
#include "kernels/kmers.hpp"
#include "kernels/letter_count.hpp"
#include "kernels/myers.hpp"
#include "kernels/prefixes.hpp"
#include "kernels/semi_global_myers.hpp"
#include "kernels/sieve.hpp"
#include "kernels/skim.hpp"
#include "kernels/text.hpp"
#include "kernels/window_filter.hpp"

namespace slidesort::kernels {

extern const KernelSet SLIDESORT_SET_SYMBOL;
const KernelSet SLIDESORT_SET_SYMBOL = {
    .name = SLIDESORT_SET_NAME,
    .vector_bytes = sizeof(Lanes<std::uint64_t>),
    .scan_lines = scan_lines,
    .pack = pack,
    .block_keys = block_keys,
    .keys_between = keys_between,
    .join_excerpts = join_excerpts,
    .transpose_rows = transpose_rows,
    .agreement = agreement,
    .sieve = sieve,
    .probe = probe,
    .sieve_scratch = sieve_scratch,
    .sieve_measures = sieve_measures,
    .mark_fields = mark_fields,
    .count_fields = count_fields,
    .count_letters = count_letters,
    .count_grams = count_grams,
    .hamming = hamming,
    .wavefront = wavefront,
    .myers = myers,
    .gotoh = gotoh,
    .gotoh_scratch = gotoh_scratch,
    .semi_global_myers = semi_global_myers,
    .band_scratch = band_scratch,
    .skim_front = skim_front,
    .infix_myers = infix_myers,
    .infix_scratch = infix_scratch,
    .close_prefixes = close_prefixes,
    .match_contexts = match_contexts,
    .list_diagonals = list_diagonals,
    .full_windows = full_windows,
    .list_kmers = list_kmers,
    .hash_kmers = hash_kmers,
    .d2_within = d2_within,
    .filter_windows = filter_windows,
};

}  // namespace slidesort::kernels

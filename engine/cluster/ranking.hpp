// The order of distinct sequences: by abundance, highest first, then alphabetically.
// Between groups that are never compared, the order is arbitrary.
#pragma once

#include <cstdint>

#include <slidesort/clusters.hpp>

#include "engine/pairs/model/grouping.hpp"
#include "engine/runtime/atomics.hpp"
#include "engine/runtime/prefix_sums.hpp"
#include "engine/sequence/distinct.hpp"
#include "engine/sequence/order.hpp"

namespace slidesort::detail {

class Ranking {
public:
    // Throws Error if the abundances add up to more than 64 bits hold.
    Ranking(Runtime& runtime, const Distinct& distinct)
        : distinct_(distinct),
          groups_overlap_(groups_overlap(distinct.store())),
          weights_(distinct.id_bound(), runtime.memory()) {
        const Store& store = distinct.store();
        store.check_total_abundance(runtime);
        const bool counted = store.has_counts();
        distinct.for_each_id(runtime, [&](std::uint32_t id) {
            const auto records = distinct.records(id);
            std::uint64_t sum = counted ? 0 : records.size();
            for (std::size_t i = 0; counted && i < records.size(); ++i)
                sum += store[records[i]].abundance();
            weights_[id] = sum;
        });
    }

    [[nodiscard]] std::uint64_t weight(std::uint32_t id) const { return weights_[id]; }
    void prefetch(std::uint32_t id) const { __builtin_prefetch(&weights_[id]); }

    [[nodiscard]] bool outranks(std::uint32_t a, std::uint32_t b) const {
        if (weights_[a] != weights_[b]) return weights_[a] > weights_[b];
        if (a == b) return false;
        if (!groups_overlap_ && distinct_.group(a) != distinct_.group(b))
            return distinct_.group(a) < distinct_.group(b);
        if (const auto order = compare_rows(a, b); std::is_neq(order)) return std::is_lt(order);
        return spelled_before(distinct_.store(), distinct_.records(a).front(),
                              distinct_.records(b).front());
    }

    // The ids whose flag is set, best first. Without flags, all.
    [[nodiscard]] Buffer<std::uint32_t> sorted(Runtime& runtime,
                                               std::span<const std::uint8_t> flags) const {
        const auto wanted = [&](std::size_t id) {
            return flags.empty() ? distinct_.in_use(id) : flags[id] != 0;
        };
        const PrefixSums before(runtime, distinct_.id_bound(),
                                [&](std::size_t id) { return wanted(id) ? 1U : 0U; });
        Buffer<RankItem> items(before.total(), runtime.memory());
        before.for_each([&](std::size_t i, std::uint64_t place) {
            if (!wanted(i)) return;
            const auto id = static_cast<std::uint32_t>(i);
            const Cuts cuts = distinct_.cuts(id);
            items[place] = {~weights_[id],
                            alphabetical_key(distinct_.record(id), distinct_.alphabet(),
                                             cuts.parts() > 1 ? cuts.begin_of(1) : kMaxLetters),
                            id};
        });
        return ids_in_rank_order(runtime, items,
                                 [&](std::uint32_t a, std::uint32_t b) { return outranks(a, b); });
    }

private:
    // Rows are quicker to read than records. Equal if the rows do not tell.
    [[nodiscard]] std::strong_ordering compare_rows(std::uint32_t a, std::uint32_t b) const {
        const LengthClass& of_a = distinct_.class_of(a);
        const LengthClass& of_b = distinct_.class_of(b);
        const kernels::Rows left = distinct_.rows(of_a);
        const kernels::Rows right = distinct_.rows(of_b);
        if (left.planes == 0 || distinct_.inexact(a) || distinct_.inexact(b) ||
            !distinct_.store().cuts.empty())
            return std::strong_ordering::equal;
        const auto letters = [](kernels::Rows rows, std::size_t row, std::uint32_t plane,
                                std::uint32_t at) {
            return kernels::load_letters(rows[row] + plane * kernels::plane_bytes(rows.length), at);
        };
        const std::uint32_t shared = std::min(left.length, right.length);
        for (std::uint32_t at = 0; at < shared; at += 64) {
            std::uint64_t differ = 0;
            for (std::uint32_t p = 0; p < left.planes; ++p)
                differ |= letters(left, a - of_a.first_id, p, at) ^
                          letters(right, b - of_b.first_id, p, at);
            differ &= first_bits(shared - at);
            if (differ == 0) continue;
            const auto place = [&](kernels::Rows rows, std::size_t row) {
                std::uint64_t code = 0;
                for (std::uint32_t p = 0; p < rows.planes; ++p)
                    code |= (letters(rows, row, p, at) >> std::countr_zero(differ) & 1) << p;
                return kPlaceOfCode[code];
            };
            return place(left, a - of_a.first_id) <=> place(right, b - of_b.first_id);
        }
        return left.length <=> right.length;
    }

    const Distinct& distinct_;
    bool groups_overlap_;
    Buffer<std::uint64_t> weights_;
};

// Chooses the highest-ranking member of each cluster.
class Representatives {
public:
    // for_each_id(visit) visits the ids in use, all below `ids`, on any threads. root(id) is the
    // member that names the id's cluster. outranks(a, b) must be a strict total order, so that the
    // choice does not depend on the threads.
    template <class ForEachId, class Root, class Outranks>
    Representatives(Runtime& runtime, std::size_t ids, const ForEachId& for_each_id,
                    const Root& root, const Outranks& outranks)
        : roots_(ids, runtime.memory()), best_(ids, runtime.memory()) {
        runtime.for_each_index(ids,
                               [&](std::size_t id) { best_[id] = static_cast<std::uint32_t>(id); });
        for_each_id([&](std::uint32_t id) {
            roots_[id] = root(id);
            if (roots_[id] != id) atomic_min(best_[roots_[id]], id, outranks);
        });
    }

    // The representative of the id's cluster.
    std::uint32_t operator[](std::uint32_t id) const { return best_[roots_[id]]; }

private:
    Buffer<std::uint32_t> roots_;  // by id
    Buffer<std::uint32_t> best_;   // by root
};

inline std::uint64_t count_representatives(Runtime& runtime, const Clusters& clusters) {
    return count_in_parallel(runtime, clusters.representative.size(), [&](std::size_t record) {
        return clusters.representative[record] == record;
    });
}

}  // namespace slidesort::detail

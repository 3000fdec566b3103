// Decides which alignments are kept, from what the first pass has noted of them.
#pragma once

#include <mutex>
#include <optional>

#include <slidesort/dedup.hpp>

#include "engine/dedup/molecules/keyed_bins.hpp"
#include "engine/divide/exchange/sorter.hpp"

namespace slidesort::detail {

// What the leads of a molecule agree in, apart from their UMI.
struct Bundle {
    std::int64_t position = 0;
    std::int64_t template_length = 0;
    std::uint32_t place = 0;  // the gene, or twice the contig plus the strand
    std::uint32_t cell = 0;
};

// A primary, mapped record that is not read 2.
struct Lead {
    std::uint32_t record;
    Bundle bundle;
    std::string_view umi;  // as spell_umi() writes it
    std::string_view name;
    std::uint8_t mapping_quality;
    std::uint32_t quality_sum;
};

// Of a record that belongs to a molecule.
struct Mark {
    std::uint32_t record;
    std::uint32_t molecule;  // counted from 1, in the order of the kept leads
    bool duplicate;
};

class Molecules {
public:
    Molecules(Workspace& work, ClusterMethod method, unsigned distance, DedupStats& stats)
        : work_(work), method_(method), distance_(distance), stats_(stats) {}

    void add(const Lead& lead);
    // A record that shares the fate of the leads of its name.
    void add_follower(std::uint32_t record, std::string_view name, bool mapped);

    // Gets each bundle with its number of molecules, from several threads.
    using BundleSink = std::function<void(const Bundle&, std::uint32_t)>;
    // Once all of so many records are added.
    void decide(std::uint32_t records, bool marks, const BundleSink& sink);

    // After a decision without marks.
    [[nodiscard]] bool is_kept(std::uint32_t record) const {
        return (kept_[record / 64] >> record % 64 & 1) != 0;
    }
    // After one with marks, in the order of the records.
    void for_each_mark(const std::function<void(Mark)>& visit);

private:
    void decide_leads(const NotePart& part, std::pmr::memory_resource* memory,
                      const BundleSink& sink);
    void decide_followers(const NotePart& part, std::pmr::memory_resource* memory);
    void drain(KeyedBins& bins,
               const std::function<void(const NotePart&, std::pmr::memory_resource*)>& visit);
    void keep(std::uint32_t record);

    Workspace& work_;
    ClusterMethod method_;
    unsigned distance_;
    DedupStats& stats_;
    std::mutex stats_mutex_;
    KeyedBins by_bundle_{work_};
    KeyedBins by_name_{work_};
    bool has_followers_ = false;
    std::optional<Workspace::Aside> aside_;
    Buffer<std::uint64_t> kept_;   // a bit for each record; with marks, only those of leads are set
    std::optional<Sorter> marks_;  // a record, the kept lead of its molecule, and 1 for a duplicate
};

}  // namespace slidesort::detail

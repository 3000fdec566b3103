#include "engine/dedup/molecules/molecules.hpp"

#include <slidesort/counted_memory.hpp>

#include "engine/pipeline/umis.hpp"
#include "engine/sequence/values.hpp"

namespace slidesort::detail {
namespace {

static_assert(std::has_unique_object_representations_v<Bundle>, "its bytes are a key");

// The small value of a note that is keyed by its name.
enum NameNote : std::uint8_t { kOfLead, kOfMappedFollower, kOfUnmappedFollower };

// The leads of a bundle that have the same UMI.
struct UmiCopies {
    // The best of them.
    std::uint64_t quality = 0;
    std::uint32_t record = 0;

    std::uint32_t bundle = 0;
    std::uint32_t reads = 0;
    std::uint32_t top = 0;  // the copies of its molecule's top-ranked UMI
};

// The distinct UMIs of some bundles.
struct BundleUmis {
    explicit BundleUmis(std::pmr::memory_resource* memory)
        : bundles(memory), umis(memory), copies(memory), umis_of_bundle(memory) {}

    void add(const KeyedNote& lead) {
        const std::uint32_t number = umis.number_of(lead.key_and_umi());
        if (number == copies.size()) {
            const std::uint32_t bundle = bundles.number_of(lead.key);
            if (bundle == umis_of_bundle.size()) umis_of_bundle.push_back(0);
            ++umis_of_bundle[bundle];
            copies.push_back({.record = UINT32_MAX, .bundle = bundle, .top = number});
        }
        UmiCopies& own = copies[number];
        ++own.reads;
        const std::uint64_t quality = std::uint64_t{lead.small_value} << 32 | lead.value;
        if (std::pair(quality, own.record) > std::pair(own.quality, lead.record)) {
            own.quality = quality;
            own.record = lead.record;
        }
    }

    ValueTable bundles;
    ValueTable umis;  // each after its bundle
    std::pmr::vector<UmiCopies> copies;
    std::pmr::vector<std::uint32_t> umis_of_bundle;
};

// Sets UmiCopies::top. Most bundles have one UMI, and need no search.
void find_top_umis(Workspace& work, BundleUmis& found, ClusterMethod method, unsigned distance) {
    std::pmr::vector<GroupedUmi> umis(found.copies.get_allocator());
    std::pmr::vector<std::uint32_t> numbers(found.copies.get_allocator());
    for (std::uint32_t i = 0; i < found.copies.size(); ++i) {
        const UmiCopies& own = found.copies[i];
        if (found.umis_of_bundle[own.bundle] == 1) continue;
        umis.push_back({found.umis[i].substr(sizeof(Bundle)), own.reads, own.bundle});
        numbers.push_back(i);
    }
    // The tables have the other half of the load.
    const std::uint64_t limit = work.limited() ? work.load_bytes() / 2 : 0;
    try {
        const std::vector<std::uint32_t> top =
            cluster_umis(work.runtime(), umis, method, distance, limit);
        for (std::size_t i = 0; i < top.size(); ++i) found.copies[numbers[i]].top = numbers[top[i]];
    } catch (const TooLittleMemory& error) {
        throw TooLittleMemory(work.limit_for(2 * error.needed()));
    }
}

}  // namespace

void Molecules::add(const Lead& lead) {
    by_bundle_.add({lead.record, lead.quality_sum, lead.mapping_quality,
                    bytes_of<Bundle>({&lead.bundle, 1}), lead.umi, lead.name});
}

void Molecules::add_follower(std::uint32_t record, std::string_view name, bool mapped) {
    has_followers_ = true;
    by_name_.add({record, 0, mapped ? kOfMappedFollower : kOfUnmappedFollower, name});
}

void Molecules::decide(std::uint32_t records, bool marks, const BundleSink& sink) {
    const std::size_t words = records / 64 + 1;
    // Marks also take the number of kept leads before each word.
    aside_.emplace(work_, words * (sizeof(std::uint64_t) + (marks ? sizeof(std::uint32_t) : 0)),
                   true);
    kept_ = work_.runtime().shared_array<std::uint64_t>(words, 0);
    if (marks) marks_.emplace(work_, alone(), SortPlan{.firsts = records});
    drain(by_bundle_,
          [&](const NotePart& part, auto* memory) { decide_leads(part, memory, sink); });
    drain(by_name_, [&](const NotePart& part, auto* memory) { decide_followers(part, memory); });
}

void Molecules::drain(
    KeyedBins& bins,
    const std::function<void(const NotePart&, std::pmr::memory_resource*)>& visit) {
    bins.drain([&](const NotePart& part) {
        // Tables double as they grow, and the next may be refused too.
        constexpr std::uint64_t kAdvisedGrowth = 4;
        CountedMemory memory(work_.memory(), work_.load_bytes() / 2);
        try {
            visit(part, &memory);
        } catch (const CountedMemory::OverLimit&) {
            throw TooLittleMemory(work_.limit_for(2 * kAdvisedGrowth * memory.peak()));
        }
    });
    work_.drop_spare_memory();
}

void Molecules::keep(std::uint32_t record) {
    std::atomic_ref(kept_[record / 64])
        .fetch_or(std::uint64_t{1} << record % 64, std::memory_order_relaxed);
}

void Molecules::decide_leads(const NotePart& part, std::pmr::memory_resource* memory,
                             const BundleSink& sink) {
    BundleUmis found(memory);
    part.for_each([&](const KeyedNote& lead) { found.add(lead); });
    if (distance_ > 0) find_top_umis(work_, found, method_, distance_);

    std::pmr::vector<std::uint32_t>& molecules_of_bundle = found.umis_of_bundle;
    for (const UmiCopies& own : found.copies) {
        if (&found.copies[own.top] == &own) continue;
        found.copies[own.top].reads += own.reads;
        --molecules_of_bundle[own.bundle];
    }
    std::map<std::uint64_t, std::uint64_t> by_reads;
    for (const UmiCopies& own : found.copies) {
        if (&found.copies[own.top] != &own) continue;
        keep(own.record);
        ++by_reads[own.reads];
    }
    for (std::uint32_t i = 0; i < molecules_of_bundle.size() && sink; ++i)
        sink(value_at<Bundle>(found.bundles[i]), molecules_of_bundle[i]);
    if (has_followers_ || marks_) {
        part.for_each([&](const KeyedNote& lead) {
            const UmiCopies& own = found.copies[found.umis.number_of(lead.key_and_umi())];
            const std::uint32_t kept = found.copies[own.top].record;
            if (has_followers_) by_name_.add({lead.record, kept, kOfLead, lead.name});
            if (marks_) marks_->local()({lead.record, kept, kept != lead.record ? 1U : 0U});
        });
    }
    const std::lock_guard lock(stats_mutex_);
    for (const auto& [reads, molecules] : by_reads) stats_.molecules_by_reads[reads] += molecules;
}

void Molecules::decide_followers(const NotePart& part, std::pmr::memory_resource* memory) {
    // Of the leads of one name, a kept one comes first, and then the earliest.
    struct Fate {
        std::pair<bool, std::uint32_t> duplicate_and_record{true, UINT32_MAX};
        std::uint32_t kept = kLeftOut;
    };
    ValueTable names(memory);
    std::pmr::vector<Fate> fates(memory);
    const auto fate_of = [&](const KeyedNote& note) -> Fate& {
        const std::uint32_t number = names.number_of(note.key);
        return number < fates.size() ? fates[number] : fates.emplace_back();
    };
    part.for_each([&](const KeyedNote& note) {
        if (note.small_value != kOfLead) return;
        const Fate own{{note.value != note.record, note.record}, note.value};
        Fate& best = fate_of(note);
        if (own.duplicate_and_record < best.duplicate_and_record) best = own;
    });
    std::array<std::uint64_t, 3> without_lead{};
    part.for_each([&](const KeyedNote& note) {
        if (note.small_value == kOfLead) return;
        const Fate& fate = fate_of(note);
        const bool duplicate = fate.duplicate_and_record.first;
        if (fate.kept == kLeftOut) {
            ++without_lead[note.small_value];
        } else if (marks_) {
            marks_->local()({note.record, fate.kept, duplicate ? 1U : 0U});
        } else if (!duplicate) {
            keep(note.record);
        }
    });
    const std::lock_guard lock(stats_mutex_);
    for (const auto& [kind, reason] :
         {std::pair{kOfMappedFollower, "no_lead"}, {kOfUnmappedFollower, "unmapped"}}) {
        if (without_lead[kind] > 0) stats_.input.left_out[reason] += without_lead[kind];
    }
}

void Molecules::for_each_mark(const std::function<void(Mark)>& visit) {
    if (!marks_) return;
    Buffer<std::uint32_t> before(kept_.size(), work_.memory());
    std::transform_exclusive_scan(
        kept_.begin(), kept_.end(), before.data(), 0U, std::plus(),
        [](std::uint64_t word) { return static_cast<std::uint32_t>(std::popcount(word)); });
    marks_->drain([&](std::span<SortedEntry> entries) {
        for (const SortedEntry& entry : entries) {
            const auto [record, kept, duplicate] = entry.key;
            const auto in_word =
                static_cast<std::uint32_t>(std::popcount(kept_[kept / 64] << (63 - kept % 64)));
            visit({record, before[kept / 64] + in_word, duplicate != 0});
        }
    });
}

}  // namespace slidesort::detail

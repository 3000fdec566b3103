#include "engine/demultiplex/hit_tally.hpp"

#include "engine/pipeline/umis.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort::detail {
namespace {

template <class T>
T& grown_to(std::vector<T>& values, std::size_t place) {
    if (place >= values.size()) values.resize(place + 1);
    return values[place];
}

void add_counts(const BarcodeCounts& more, BarcodeCounts& sum) {
    for (const auto member :
         {&BarcodeCounts::reads, &BarcodeCounts::reads_with_hit, &BarcodeCounts::reads_counted,
          &BarcodeCounts::ok, &BarcodeCounts::resolved, &BarcodeCounts::ambiguous})
        sum.*member += more.*member;
}

// A number is written as an entry is, and taken from the end.
void append_number(std::uint32_t number, GrowingBuffer<char>& key) {
    put_entry(number, key.room(kEntryBytes));
    key.resize(key.size() + kEntryBytes);
}
std::uint32_t take_number(std::string_view& key) {
    const std::uint32_t number = entry_at(key.substr(key.size() - kEntryBytes));
    key.remove_suffix(kEntryBytes);
    return number;
}
std::string_view take_umi(std::string_view& key) {
    const std::uint32_t length = take_number(key);
    const std::string_view umi = key.substr(key.size() - length);
    key.remove_suffix(length);
    return umi;
}

BarcodeCount count_of(std::string_view key, std::uint64_t count) {
    const std::uint32_t sample = take_number(key);
    return {key, sample, count};
}

std::vector<TextCounts::Count> in_order_of_keys(Runtime& runtime, const TextCounts& counts) {
    std::vector<TextCounts::Count> all = counts.all();
    sort_in_parallel(
        runtime, std::span(all),
        [](const TextCounts::Count& a, const TextCounts::Count& b) { return a.key < b.key; });
    return all;
}

}  // namespace

void HitTally::start_batch(const Store& store) {
    numbers_.assign(std::max(store.samples.size(), 1U), 0);
    for (const std::uint32_t i : store.samples.in_order()) {
        numbers_[i] =
            samples_.try_emplace(std::string(store.samples.text(i)), samples_.size()).first->second;
    }
}

void HitTally::add_reads(const Store& store, RecordRange records, HitBatch& batch) {
    std::vector<BarcodeCounts>& samples = totals_.local().samples;
    HitBatch::Read* read = batch.reads.data();
    const HitBatch::Read* const end = read + batch.reads.size();
    for (std::uint32_t i = records.begin; i < records.end; ++i) {
        const Record record = store[i];
        if (record.length() == 0) continue;
        const std::uint32_t sample = numbers_[store.samples.number(i)];
        grown_to(samples, sample).reads += record.abundance();
        if (read != end && read->record == store.number_in_input(i)) (read++)->sample = sample;
    }
}

void HitTally::add_hits(const HitBatch& batch) {
    Totals& totals = totals_.local();
    TextCounts::Notes* const notes = detail_ == Detail::none ? nullptr : &counts_.local();
    GrowingBuffer<char> key(runtime_.memory());
    for (const HitBatch::Read& read : batch.reads.span()) {
        BarcodeCounts& counts = grown_to(totals.samples, read.sample);
        bool counted = false;
        for (const HitBatch::Hit& hit : batch.hits_of(read)) {
            if (hit.status == HitStatus::ambiguous) {
                counts.ambiguous += read.abundance;
                continue;
            }
            counted = true;
            (hit.status == HitStatus::ok ? counts.ok : counts.resolved) += read.abundance;
            const HitBatch::Choice& choice = batch.choices[hit.choice];
            grown_to(totals.flank_edits, choice.flank_edits) += read.abundance;
            grown_to(totals.entry_edits, choice.entry_edits) += read.abundance;
            if (notes == nullptr || read.abundance == 0) continue;
            key.clear();
            key.append(batch[choice.key]);
            append_number(read.sample, key);
            if (detail_ == Detail::molecules) {
                key.append(batch[choice.umi]);
                append_number(choice.umi.size, key);
            }
            notes->add({key.data(), key.size()}, read.abundance);
        }
        counts.reads_with_hit += read.abundance;
        counts.reads_counted += counted ? read.abundance : 0;
    }
}

HitTally::Totals HitTally::totals() const {
    Totals sum{std::vector<BarcodeCounts>(samples_.size()), {}, {}};
    for (const Totals& own : totals_) {
        for (std::size_t i = 0; i < own.samples.size(); ++i)
            add_counts(own.samples[i], grown_to(sum.samples, i));
        for (const auto edits : {&Totals::flank_edits, &Totals::entry_edits}) {
            for (std::size_t i = 0; i < (own.*edits).size(); ++i)
                grown_to(sum.*edits, i) += (own.*edits)[i];
        }
    }
    return sum;
}

// No key begins with another, since entries have one size and free barcodes end in '+'. So in the
// order of the whole keys, those of one barcode and sample are together.
std::vector<BarcodeCount> HitTally::by_barcode() const {
    if (detail_ == Detail::molecules) return count_molecules();
    const std::vector<TextCounts::Count> all = in_order_of_keys(runtime_, counts_);
    std::vector<BarcodeCount> counts(all.size());
    runtime_.for_each_index(all.size(),
                            [&](std::size_t i) { counts[i] = count_of(all[i].key, all[i].count); });
    return counts;
}

std::vector<BarcodeCount> HitTally::count_molecules() const {
    // More at a time would take more memory, and no less time.
    constexpr std::size_t kUmisAtOnce = std::size_t{1} << 20;
    std::vector<BarcodeCount> counts;
    std::vector<GroupedUmi> umis;
    const auto cluster = [&] {
        const std::vector<std::uint32_t> heads =
            cluster_umis(runtime_, umis, ClusterMethod::directional, 1);
        for (std::size_t i = 0; i < umis.size(); ++i)
            counts[umis[i].group].count += heads[i] == i ? 1 : 0;
        umis.clear();
    };
    std::string_view last;
    for (auto [key, count] : in_order_of_keys(runtime_, counts_)) {
        const std::string_view umi = take_umi(key);
        if (key != std::exchange(last, key)) {
            if (umis.size() >= kUmisAtOnce) cluster();
            counts.push_back(count_of(key, 0));
        }
        umis.push_back({umi, count, static_cast<std::uint32_t>(counts.size() - 1)});
    }
    cluster();
    return counts;
}

BarcodeCounts sum_of(std::span<const BarcodeCounts> all) {
    BarcodeCounts sum;
    for (const BarcodeCounts& own : all) add_counts(own, sum);
    return sum;
}

std::vector<TextCounts::Count> over_samples(std::span<const BarcodeCount> counts) {
    std::vector<TextCounts::Count> sums;
    for (const BarcodeCount& own : counts) {
        if (sums.empty() || sums.back().key != own.key) sums.push_back({own.key, 0});
        sums.back().count += own.count;
    }
    return sums;
}

}  // namespace slidesort::detail

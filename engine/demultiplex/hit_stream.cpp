#include "engine/demultiplex/hit_stream.hpp"

#include <fmt/format.h>
#include <zstd.h>

#include "engine/read/bytes/file_stream.hpp"
#include "engine/sequence/labels.hpp"
#include "engine/write/output_file.hpp"

namespace slidesort::detail {
namespace {

// In the file, each batch is a zstd frame, and each of its arrays is its bytes. Both follow their
// sizes.
using StoredSize = std::uint64_t;
// The counts of so much of the file are settled at a time.
constexpr std::uint64_t kBytesPerRound = std::uint64_t{8} << 20;

void append_sized(std::string_view bytes, std::string& to) {
    const StoredSize size = bytes.size();
    to.append(reinterpret_cast<const char*>(&size), sizeof size).append(bytes);
}

std::string frame_of(HitBatch& batch) {
    std::string arrays;
    batch.for_each_array([&](const auto& array) {
        append_sized({reinterpret_cast<const char*>(array.data()), array.span().size_bytes()},
                     arrays);
    });
    std::string frame;
    append_sized(zstd_frame(arrays), frame);
    return frame;
}

void restore(std::string_view frame, HitBatch& batch) {
    const auto size = ZSTD_getFrameContentSize(frame.data(), frame.size());
    std::string arrays(size < ZSTD_CONTENTSIZE_ERROR ? size : 0, '\0');
    if (ZSTD_decompress(arrays.data(), arrays.size(), frame.data(), frame.size()) != size)
        throw Error("a temporary file of hits is damaged");
    const char* next = arrays.data();
    batch.clear();
    batch.for_each_array([&]<class T>(GrowingBuffer<T>& array) {
        StoredSize bytes = 0;
        std::memcpy(&bytes, next, sizeof bytes);
        std::memcpy(array.room(bytes / sizeof(T)), next + sizeof bytes, bytes);
        array.resize(bytes / sizeof(T));
        next += sizeof bytes + bytes;
    });
}

}  // namespace

HitStream::HitStream(Runtime& runtime, const Pattern& pattern, bool resolve_ties, HitTally& tally,
                     HitConsumer* consumer)
    : runtime_(runtime),
      resolves_(resolve_ties && pattern.lists() > 0),
      entry_bytes_(kEntryBytes * pattern.lists()),
      tally_(tally),
      consumer_(consumer),
      placers_([&] { return Placer(runtime, pattern); }),
      exact_hits_(runtime) {
    while (slots_.size() < runtime.pipeline_slots()) slots_.emplace_back(runtime.memory());
}

void HitStream::add(const Store& reads) {
    tally_.start_batch(reads);
    const std::vector<RecordRange> tasks = read_tasks(reads);
    std::size_t next = 0;
    const auto claim = [&](std::size_t i) {
        if (next == tasks.size()) return false;
        slots_[i].records = tasks[next++];
        return true;
    };
    // Counts have no order, so without a consumer only the batches with ties wait.
    const auto decide = [&](std::size_t i) {
        slots_[i].waits =
            (any_waits_ && consumer_ != nullptr) || (resolves_ && slots_[i].batch.has_ties());
        any_waits_ = any_waits_ || slots_[i].waits;
    };
    runtime_.pipeline(slots_.size(), claim,
                      {{false, [&](std::size_t i) { find_hits(reads, slots_[i]); }},
                       {true, decide},
                       {false, [&](std::size_t i) { prepare(i); }},
                       {true, [&](std::size_t i) { deliver(i); }},
                       {false, [&](std::size_t i) { release(i); }}});
    exact_hits_.settle();
    tally_.settle();
}

void HitStream::find_hits(const Store& reads, Slot& slot) {
    HitBatch& batch = slot.batch;
    placers_.local().place(reads, slot.records, batch);
    tally_.add_reads(reads, slot.records, batch);
    if (consumer_ != nullptr) add_text(reads, batch);
    if (!resolves_) return;
    TextCounts::Notes& exact_hits = exact_hits_.local();
    for (const HitBatch::Read& read : batch.reads.span()) {
        for (const HitBatch::Hit& hit : batch.hits_of(read)) {
            const HitBatch::Choice& choice = batch.choices[hit.choice];
            if (hit.status == HitStatus::ok && choice.entry_edits == 0)
                exact_hits.add(batch[choice.key].substr(0, entry_bytes_), read.abundance);
        }
    }
}

void HitStream::add_text(const Store& reads, HitBatch& batch) const {
    const Labels labels(reads, Alphabet::dna, consumer_->ids);
    for (HitBatch::Read& read : std::span(batch.reads.data(), batch.reads.size())) {
        const auto number = static_cast<std::uint32_t>(read.record - reads.records_before);
        read.name = batch.add_text(labels.longest(), [&](char* out) {
            return labels.write(number, labels.look_up(number), out);
        });
        if (consumer_->needs == HitConsumer::Needs::name) continue;
        const Record record = reads[number];
        const std::string_view qualities = record.slab.qualities[record.index];
        if (qualities.size() != record.length()) {
            throw Error(
                fmt::format("record {}, {}, has no qualities: FASTQ is written only from "
                            "reads, and mates, that are FASTQ",
                            read.record + 1, in_quotes(batch[read.name])));
        }
        const std::uint32_t begin =
            consumer_->needs == HitConsumer::Needs::letters ? 0 : read.length;
        const std::uint32_t size = record.length() - begin;
        read.letters = batch.add_text(size, [&](char* out) {
            decode_stretch(record, begin, record.length(), false, out);
            return out + size;
        });
        read.qualities = batch.add_text(
            size, [&](char* out) { return std::ranges::copy(qualities.substr(begin), out).out; });
    }
}

void HitStream::prepare(std::size_t slot) {
    Slot& own = slots_[slot];
    if (own.waits) {
        own.frame = frame_of(own.batch);
        return;
    }
    tally_.add_hits(own.batch);
    if (consumer_ != nullptr) consumer_->prepare(slot, own.batch);
}

void HitStream::deliver(std::size_t slot) {
    Slot& own = slots_[slot];
    if (own.waits) {
        if (!file_.is_open()) file_ = unnamed_file(temp_folder(runtime_.execution()));
        if (!file_.is_open()) fail_to_keep();
        own.offset = std::exchange(file_size_, file_size_ + own.frame.size());
    } else if (consumer_ != nullptr) {
        consumer_->deliver(slot);
    }
}

void HitStream::release(std::size_t slot) {
    const Slot& own = slots_[slot];
    if (own.waits && !file_.write(own.frame, own.offset)) fail_to_keep();
    if (!own.waits && consumer_ != nullptr) consumer_->release(slot);
}

void HitStream::fail_to_keep() const {
    throw Error(fmt::format(
        "cannot keep the hits in {} until their ties are resolved: {}; give --temp-dir or --ties "
        "keep",
        printable(temp_folder(runtime_.execution())), last_system_error()));
}

void HitStream::resolve(HitBatch& batch) const {
    for (HitBatch::Hit& hit : std::span(batch.hits.data(), batch.hits.size())) {
        if (hit.choices == 1) continue;
        std::uint64_t most = 0;
        std::optional<std::uint32_t> winner;
        for (std::uint32_t i = hit.choice; i < hit.choice + hit.choices; ++i) {
            const std::uint64_t exact =
                exact_hits_[batch[batch.choices[i].key].substr(0, entry_bytes_)];
            if (exact >= most) winner = exact > most ? std::optional(i) : std::nullopt;
            most = std::max(most, exact);
        }
        if (winner) hit = {*winner, 1, HitStatus::resolved};
    }
}

void HitStream::finish(PairStats& stats) {
    for (const Placer& placer : placers_) {
        stats.candidates += placer.counts().candidates;
        stats.verified += placer.counts().verified;
    }
    if (!any_waits_) return;
    const FileStream file(std::move(file_));
    std::uint64_t next = 0;
    std::uint64_t stop = 0;
    const auto claim = [&](std::size_t i) {
        if (next >= stop) return false;
        StoredSize size = 0;
        file.read_at(next, {reinterpret_cast<char*>(&size), sizeof size});
        slots_[i].offset = next + sizeof size;
        slots_[i].frame.resize(size);
        next += sizeof size + size;
        return true;
    };
    const auto take_up = [&](std::size_t i) {
        Slot& own = slots_[i];
        file.read_at(own.offset, own.frame);
        restore(own.frame, own.batch);
        resolve(own.batch);
        own.waits = false;
        prepare(i);
    };
    try {
        while (next < file_size_) {
            stop = std::min(next + kBytesPerRound, file_size_);
            runtime_.pipeline(slots_.size(), claim,
                              {{false, take_up},
                               {true, [&](std::size_t i) { deliver(i); }},
                               {false, [&](std::size_t i) { release(i); }}});
            tally_.settle();
        }
    } catch (const StreamError& error) {
        throw Error(fmt::format("a temporary file of hits: {}", error.what()));
    }
}

}  // namespace slidesort::detail

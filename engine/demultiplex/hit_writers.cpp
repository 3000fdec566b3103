// Hits for a sink, as lines, and as tagged reads.
#include <array>
#include <deque>
#include <ranges>

#include "engine/demultiplex/outputs.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort::detail {
namespace {

using namespace std::string_view_literals;

// But for its barcode.
BarcodeHit public_hit(const HitBatch& batch, const HitBatch::Read& read, const HitBatch::Hit& hit) {
    const HitBatch::Choice& choice = batch.choices[hit.choice];
    return {.record = read.record,
            .read = batch[read.name],
            .reverse = choice.reverse,
            .start = choice.reverse ? read.length - choice.end : choice.begin,
            .end = choice.reverse ? read.length - choice.begin : choice.end,
            .status = hit.status,
            .barcode = {},
            .umi = batch[choice.umi],
            .flank_edits = choice.flank_edits,
            .barcode_edits = choice.entry_edits};
}

class HitSink final : public HitConsumer {
public:
    HitSink(Runtime& runtime, const Pattern& pattern, const BarcodeSink& sink)
        : HitConsumer(Ids::name, Needs::name),
          names_(pattern),
          sink_(sink),
          slots_(runtime.pipeline_slots()) {}

    void prepare(std::size_t slot, const HitBatch& batch) override {
        auto& [hits, text] = slots_[slot];
        hits.clear();
        text.resize(batch.hits.size() * names_.longest() + kernels::kPadding);
        char* next = text.data();
        for (const HitBatch::Read& read : batch.reads.span()) {
            for (const HitBatch::Hit& hit : batch.hits_of(read)) {
                const char* const begin =
                    std::exchange(next, names_.write(batch[batch.choices[hit.choice].key], next));
                hits.emplace_back(public_hit(batch, read, hit)).barcode = {begin, next};
            }
        }
    }

    void deliver(std::size_t slot) override {
        if (!slots_[slot].first.empty()) Runtime::isolate([&] { sink_(slots_[slot].first); });
    }

private:
    BarcodeNames names_;
    const BarcodeSink& sink_;
    std::vector<std::pair<std::vector<BarcodeHit>, std::string>> slots_;
};

class HitWriter : public HitConsumer {
public:
    HitWriter(Runtime& runtime, const Pattern& pattern, Ids own_ids, Needs own_needs,
              Output& output)
        : HitConsumer(own_ids, own_needs), names_(pattern) {
        while (pieces_.size() < runtime.pipeline_slots())
            pieces_.emplace_back(runtime.memory(), output);
    }

    void prepare(std::size_t slot, const HitBatch& batch) final {
        for (const HitBatch::Read& read : batch.reads.span())
            add_read(batch, read, pieces_[slot].text);
        pieces_[slot].encode();
    }
    void deliver(std::size_t slot) final { pieces_[slot].take_place(); }
    void release(std::size_t slot) final { pieces_[slot].write(); }

protected:
    virtual void add_read(const HitBatch& batch, const HitBatch::Read& read,
                          TextBuffer& text) const = 0;

    void add_barcode(std::string_view key, TextBuffer& text) const {
        text.end_at(names_.write(key, text.room(names_.longest())));
    }

private:
    BarcodeNames names_;
    std::deque<TextPiece> pieces_;
};

class HitLines final : public HitWriter {
public:
    using HitWriter::HitWriter;

private:
    void add_read(const HitBatch& batch, const HitBatch::Read& read,
                  TextBuffer& text) const override {
        constexpr std::array kStatuses = {"\tok\t"sv, "\tresolved\t"sv, "\tambiguous\t"sv};
        for (const HitBatch::Hit& hit : batch.hits_of(read)) {
            const BarcodeHit own = public_hit(batch, read, hit);
            text.add(own.read, own.reverse ? "\t-\t"sv : "\t+\t"sv, own.start, '\t', own.end,
                     kStatuses[static_cast<std::size_t>(own.status)]);
            add_barcode(batch[batch.choices[hit.choice].key], text);
            text.add('\t', own.umi, '\t', own.flank_edits, '\t', own.barcode_edits, '\n');
        }
    }
};

class TaggedReads final : public HitWriter {
public:
    using HitWriter::HitWriter;

private:
    void add_read(const HitBatch& batch, const HitBatch::Read& read,
                  TextBuffer& text) const override {
        const std::span<const HitBatch::Hit> hits = batch.hits_of(read);
        for (std::size_t i = 0; i < hits.size(); ++i) {
            if (hits[i].status == HitStatus::ambiguous) continue;
            const HitBatch::Choice& choice = batch.choices[hits[i].choice];
            text.add('@', batch[read.name]);
            if (hits.size() > 1) text.add('#', i + 1);
            if (choice.key.size > 0) text.add("\tCB:Z:"sv);
            add_barcode(batch[choice.key], text);
            if (choice.umi.size > 0) text.add("\tUR:Z:"sv, batch[choice.umi]);

            std::uint32_t begin = 0;
            std::uint32_t end = read.letters.size;
            const bool reverse = needs == Needs::letters && choice.reverse;
            if (reverse) {
                end = choice.begin;
                if (i > 0) begin = std::min(batch.choices[hits[i - 1].choice].end, end);
            } else if (needs == Needs::letters) {
                begin = choice.end;
                if (i + 1 < hits.size())
                    end = std::max(batch.choices[hits[i + 1].choice].begin, begin);
            }
            add_letters(batch[read.letters].substr(begin, end - begin),
                        batch[read.qualities].substr(begin, end - begin), reverse, text);
        }
    }

    static void add_letters(std::string_view letters, std::string_view qualities, bool reverse,
                            TextBuffer& text) {
        static constexpr auto kComplements = [] {
            std::array<char, 128> all{};
            for (const char letter : kLetters)
                all[static_cast<unsigned char>(letter)] = complement(letter);
            return all;
        }();
        text.add('\n', letters, "\n+\n"sv, qualities, '\n');
        if (!reverse) return;
        char* const end = text.data() + text.size() - 1;
        std::ranges::reverse_copy(qualities, end - qualities.size());
        std::ranges::transform(
            std::views::reverse(letters), end - 2 * letters.size() - 3,
            [](char letter) { return kComplements[static_cast<unsigned char>(letter)]; });
    }
};

}  // namespace

std::unique_ptr<HitConsumer> hit_sink(Runtime& runtime, const Pattern& pattern,
                                      const BarcodeSink& sink) {
    return std::make_unique<HitSink>(runtime, pattern, sink);
}

std::unique_ptr<HitConsumer> hit_lines(Runtime& runtime, const Pattern& pattern, Ids ids,
                                       Output& output) {
    output.write("read\tstrand\tstart\tend\tstatus\tbarcode\tumi\tflank_edits\tbarcode_edits\n");
    return std::make_unique<HitLines>(runtime, pattern, ids, HitConsumer::Needs::name, output);
}

std::unique_ptr<HitConsumer> tagged_reads(Runtime& runtime, const Pattern& pattern, Ids ids,
                                          bool mates, Output& output) {
    return std::make_unique<TaggedReads>(
        runtime, pattern, ids,
        mates ? HitConsumer::Needs::letters_of_mate : HitConsumer::Needs::letters, output);
}

}  // namespace slidesort::detail

// The semi-global kernel gives the least cost of a constant that ends at each position. The cost of
// one that starts there is that of its reverse complement on the other strand. The kernel takes an
// unknown letter for a base, and allows indels under any metric, which can only lower a cost.
#include "engine/barcodes/flank_bounds.hpp"

#include <cstring>

#include "engine/sequence/letters.hpp"

namespace slidesort::detail {
namespace {

using Sixteen [[gnu::vector_size(16)]] = std::uint8_t;
constexpr std::uint32_t kBytesAtOnce = sizeof(Sixteen);
constexpr std::uint64_t kInEachByte = 0x0101010101010101;
// The kernel reads so many words past a sequence.
constexpr std::size_t kSpareWords = 3;

Sixteen sixteen_at(const std::uint8_t* from) {
    Sixteen bytes;
    std::memcpy(&bytes, from, sizeof bytes);
    return bytes;
}
Sixteen sixteen_of(std::uint32_t value) { return Sixteen{} + static_cast<std::uint8_t>(value); }
Sixteen lesser(Sixteen a, Sixteen b) { return a < b ? a : b; }
Sixteen greater(Sixteen a, Sixteen b) { return a > b ? a : b; }

// Sets the positions up to `last`, and up to 15 more, to value(position). That should capture by
// copy, since each store could otherwise change what it has captured.
template <class Value>
void set_up_to(std::uint32_t last, std::uint8_t* out, Value value) {
    for (std::uint32_t at = 0; at <= last; at += kBytesAtOnce) {
        const Sixteen bytes = value(at);
        std::memcpy(out + at, &bytes, sizeof bytes);
    }
}

// Byte i counts the bits up to bit i.
constexpr auto kBitsSoFar = [] {
    std::array<std::uint64_t, 256> sums{};
    for (std::size_t byte = 0; byte < sums.size(); ++byte)
        sums[byte] = spread_bits(byte) * kInEachByte;
    return sums;
}();

// Writes the costs of a band's first diagonal and of so many more, and up to 7 others.
template <bool Upwards>
void spell_costs(const std::uint64_t* band, std::uint32_t steps, std::uint8_t* first) {
    std::uint64_t base = band[0] * kInEachByte;
    *first = static_cast<std::uint8_t>(base);
    for (std::uint32_t at = 0; at < steps; band += 2) {
        std::uint64_t up = band[1];
        std::uint64_t down = band[2];
        for (const std::uint32_t end = std::min(at + 64, steps); at < end;
             at += 8, up >>= 8, down >>= 8) {
            const std::uint64_t eight = base + (kBitsSoFar[up & 0xFF] - kBitsSoFar[down & 0xFF]);
            base = (eight >> 56) * kInEachByte;
            const std::uint64_t placed = Upwards ? eight : __builtin_bswap64(eight);
            std::memcpy(Upwards ? first + 1 + at : first - 8 - at, &placed, sizeof placed);
        }
    }
}

// The bounds before a segment, from those after it. Only a constant has `costs`.
void bound_before(const Pattern& pattern, const PatternSegment& segment, const std::uint8_t* costs,
                  const std::uint8_t* after, std::uint32_t length, std::uint8_t* out) {
    const Sixteen far = sixteen_of(pattern.flank_distance + 1);
    const std::uint32_t shortest = pattern.shortest(segment);
    const std::uint32_t longest = pattern.longest(segment);
    const std::uint32_t letters = segment.most;
    set_up_to(length + kBytesAtOnce, out, [=](std::uint32_t at) {
        Sixteen least = far;
        const std::uint32_t end = std::min(at + longest, length);
        for (std::uint32_t to = at + shortest; to <= end && costs == nullptr; ++to)
            least = lesser(least, sixteen_at(after + to));
        for (std::uint32_t to = at + shortest; to <= end && costs != nullptr; ++to) {
            // A piece costs at least its difference in length.
            const std::uint32_t apart = std::max(to - at, letters) - std::min(to - at, letters);
            least =
                lesser(least, lesser(sixteen_at(after + to), far) +
                                  greater(lesser(sixteen_at(costs + at), far), sixteen_of(apart)));
        }
        return least;
    });
}

std::vector<std::uint8_t> row_of_constant(std::string_view letters, bool reversed) {
    const std::size_t bytes = kernels::plane_bytes(static_cast<std::uint32_t>(letters.size()));
    std::vector<std::uint8_t> row(2 * bytes + kernels::kPadding);
    for (std::size_t i = 0; i < letters.size(); ++i) {
        const unsigned code =
            code_of(reversed ? complement(letters[letters.size() - 1 - i]) : letters[i]);
        row[i / 8] |= static_cast<std::uint8_t>((code & 1) << i % 8);
        row[bytes + i / 8] |= static_cast<std::uint8_t>(code >> 1 << i % 8);
    }
    return row;
}

}  // namespace

FlankBounds::FlankBounds(Runtime& runtime, const Pattern& pattern)
    : runtime_(runtime),
      pattern_(pattern),
      has_head_(!pattern.anchored && pattern.segments[0].kind == SegmentKind::constant),
      constants_(pattern.segments.size()),
      constant_starts_(pattern.segments.size()),
      words_(2) {
    for (std::size_t i = 0; i < pattern.segments.size(); ++i) {
        const PatternSegment& segment = pattern.segments[i];
        before_.push_back(before_.back() + pattern.shortest(segment));
        longest_ += pattern.longest(segment);
        if (segment.kind != SegmentKind::constant) continue;
        constant_segments_.push_back(i);
        constants_[i] = {row_of_constant(segment.text, false), row_of_constant(segment.text, true)};
        constant_starts_[i] = 64 * constant_words_;
        const std::uint8_t* const row = constant(i, i > 0 || !has_head_).data;
        for (std::size_t at = 0; at < segment.most; at += 64, ++constant_words_) {
            for (const std::size_t plane : {std::size_t{0}, kernels::plane_bytes(segment.most)})
                std::memcpy(&words_.emplace_back(), row + plane + at / 8, sizeof(std::uint64_t));
        }
    }
}

void FlankBounds::put(std::size_t word, std::uint64_t low, std::uint64_t high,
                      std::uint64_t unknown) {
    words_[2 * word] = planes_[0][word] = low;
    words_[2 * word + 1] = planes_[1][word] = high;
    planes_[2][word] = unknown;
}

void FlankBounds::pack(Record record, const Read& read) {
    const SlabPlanes letters(record.slab);
    const std::size_t start = record.slab.letters.start(record.index);
    const bool reverse_too = !pattern_.anchored || !constant_segments_.empty();
    for (std::uint32_t at = 0; at < read.length; at += 64) {
        const std::uint32_t count = std::min(read.length - at, 64U);
        const LetterWords own = letters.words(start + at, count, Alphabet::dna);
        put(read.word + at / 64, own[0], own[1], own[2] | own[3] | own[4]);
        if (!reverse_too) continue;
        const LetterWords last =
            letters.words(start + read.length - at - count, count, Alphabet::dna);
        const auto flipped = [&](std::uint64_t word) { return reverse_bits(word) >> (64 - count); };
        const std::uint64_t unknown = last[2] | last[3] | last[4];
        put(first_word(read, true) + at / 64, flipped(last[0]), flipped(~last[1]),
            unknown == 0 ? 0 : flipped(unknown));
    }
}

// A constant's piece leaves room for the other segments.
void FlankBounds::add_band(const Read& read, bool reverse, std::size_t segment) {
    const bool head = segment == 0 && has_head_;
    const std::uint32_t after = before_.back() - before_[segment + 1];
    const std::uint32_t room = read.length - before_[segment] - after;
    const PatternSegment& own = pattern_.segments[segment];
    const std::uint32_t slack = own.most - pattern_.shortest(own);
    bands_.push_back({{.left = constant_starts_[segment],
                       .right = 64 * first_word(read, reverse == head) + (head ? 0 : after),
                       .left_length = own.most,
                       .right_length = room,
                       .low = -static_cast<std::int32_t>(slack),
                       .diagonals = room + 2 * slack + 1 - own.most},
                      nullptr});
}

void FlankBounds::scan(const Store& store, RecordRange records) {
    reads_.clear();
    bands_.clear();
    std::size_t words = constant_words_;
    const bool one_part = store.cuts.empty();
    for (std::uint32_t i = records.begin; i < records.end; ++i) {
        std::uint32_t length = store[i].length();
        if (!one_part) length = store.cuts_of(i).end_of(0, length);
        if (pattern_.anchored) length = std::min(length, longest_);
        reads_.push_back({words, length < before_.back() ? 0 : length, 0});
        words += std::size_t{2} * ((reads_.back().length + 63) / 64);
    }
    words_.resize(std::max(words_.size(), 2 * (words + kSpareWords)));
    for (std::vector<std::uint64_t>& plane : planes_) plane.resize(words_.size() / 2);
    for (std::uint32_t i = 0; i < records.size(); ++i) {
        Read& read = reads_[i];
        if (read.length == 0) continue;
        pack(store[records.begin + i], read);
        read.band = bands_.size();
        for (unsigned strand = 0; strand < (pattern_.anchored ? 1U : 2U); ++strand) {
            for (const std::size_t segment : constant_segments_)
                add_band(read, strand == 1, segment);
        }
    }
    std::size_t costs = 0;
    std::uint32_t widest = 0;
    for (const kernels::SemiGlobalBand& band : bands_) {
        costs += 1 + 2 * band.ends.words();
        widest = std::max(widest, band.ends.words());
    }
    band_costs_.resize(std::max(band_costs_.size(), costs));
    std::uint64_t* next = band_costs_.data();
    for (kernels::SemiGlobalBand& band : bands_)
        band.costs = std::exchange(next, next + 1 + std::size_t{2} * band.ends.words());
    const Arena::Scope scope(runtime_.arena());
    const auto scratch = runtime_.arena().take<std::byte>(runtime_.kernels().band_scratch(widest));
    runtime_.kernels().semi_global_myers(words_.data(), kernels::kLowPlanes, bands_.data(),
                                         bands_.size(), scratch.data());
}

ReadStrand FlankBounds::strand(std::size_t read, bool reverse) const {
    const auto plane = [&, word = first_word(reads_[read], reverse)](std::size_t p) {
        return reinterpret_cast<const std::uint8_t*>(&planes_[p][word]);
    };
    return {plane(0), plane(1), plane(2), reads_[read].length};
}

// By position: the cost of the head if it ends there, or of another constant if it starts there.
// The 8 bytes before `costs` may change too.
void FlankBounds::write_costs(const kernels::SemiGlobalBand& band, std::size_t segment,
                              std::uint32_t length, std::uint8_t* costs) const {
    const Sixteen far = sixteen_of(pattern_.flank_distance + 1);
    set_up_to(length + kBytesAtOnce, costs, [=](std::uint32_t) { return far; });
    const bool head = segment == 0 && has_head_;
    // The positions from that of the first diagonal on, up or down.
    const std::uint32_t steps = band.ends.right_length - (before_[segment + 1] - before_[segment]);
    std::uint8_t* const first = costs + (head ? before_[1] : before_[segment] + steps);
    head ? spell_costs<true>(band.costs, steps, first)
         : spell_costs<false>(band.costs, steps, first);
    std::memcpy(head ? first + 1 + steps : first - steps - 8, &far, sizeof(std::uint64_t));
}

std::span<const FlankBounds::Start> FlankBounds::bound(std::size_t read, bool reverse) {
    const std::uint32_t length = reads_[read].length;
    const std::size_t segments = pattern_.segments.size();
    const Sixteen far = sixteen_of(pattern_.flank_distance + 1);
    stride_ = length + 2 * kBytesAtOnce + 1;
    std::vector<std::uint8_t>& rests = rests_[reverse ? 1 : 0];
    if (rests.size() < (segments + 1) * stride_) rests.resize((segments + 1) * stride_);
    if (costs_.size() < stride_ + kBytesAtOnce) costs_.resize(stride_ + kBytesAtOnce);

    std::uint8_t* const costs = costs_.data() + kBytesAtOnce;
    std::uint8_t* own = &rests[segments * stride_];
    set_up_to(length, own, [](std::uint32_t) { return Sixteen{}; });
    std::memcpy(own + length + 1, &far, sizeof far);
    std::size_t band = reads_[read].band + constant_segments_.size() * (reverse ? 2 : 1);
    for (std::size_t i = segments; i-- > (has_head_ ? 1U : 0U);) {
        const PatternSegment& segment = pattern_.segments[i];
        const std::uint8_t* const next = std::exchange(own, own - stride_);
        const bool constant = segment.kind == SegmentKind::constant;
        const bool last = i + 1 == segments;
        if (constant) write_costs(bands_[--band], i, length, last ? own : costs);
        if (!constant || !last)
            bound_before(pattern_, segment, constant ? costs : nullptr, next, length, own);
    }

    if (has_head_) write_costs(bands_[--band], 0, length, costs);
    list_starts(own, has_head_ ? costs : nullptr, pattern_.anchored ? 0 : length);
    return starts_;
}

// The places up to `last` at which the costs of any first constant, and of the rest, are low
// enough.
void FlankBounds::list_starts(const std::uint8_t* own, const std::uint8_t* costs,
                              std::uint32_t last) {
    const Sixteen far = sixteen_of(pattern_.flank_distance + 1);
    const bool head = costs != nullptr;
    starts_.clear();
    for (std::uint32_t at = 0; at <= last; at += kBytesAtOnce) {
        const Sixteen sums =
            sixteen_at(own + at) + (head ? lesser(sixteen_at(costs + at), far) : Sixteen{});
        const auto near = std::bit_cast<std::array<std::uint64_t, 2>>(sums < far);
        for (std::uint32_t half = 0; half < 2 && (near[0] | near[1]) != 0; ++half) {
            for (std::uint64_t bits = near[half] & kInEachByte; bits != 0; bits &= bits - 1) {
                const auto lane = 8 * half + static_cast<std::uint32_t>(std::countr_zero(bits)) / 8;
                if (at + lane <= last) starts_.push_back({at + lane, sums[lane]});
            }
        }
    }
}

}  // namespace slidesort::detail

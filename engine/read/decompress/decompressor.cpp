#include "engine/read/decompress/decompressor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace slidesort::detail {
namespace {

// A guess at a block is decoded twice and then resolved. Fewer threads would gain nothing from that
// over one that decodes while the others parse.
constexpr unsigned kLeastThreadsForBlocks = 4;

// A slice has this many chunks of text, which stay in the cache. One that starts at a block has
// more, since it costs a search for that block, and a window that is resolved in order.
constexpr std::size_t kChunksFromMembers = 2;
constexpr std::size_t kChunksFromBlocks = 6;

// So many threads wait more for the steps in order than for the cache. Those steps take about as
// long for so many slices as one chunk takes to decode and parse.
constexpr unsigned kManyThreads = 32;
constexpr double kSlicesPerChunkTime = 512;

// A guess is dropped once it has this many times the expected text, but within these limits. That
// bounds the memory however far the data expands.
constexpr std::size_t kMostOverExpected = 3;
constexpr std::size_t kLowestTextLimit = std::size_t{4} << 20;
constexpr std::size_t kHighestTextLimit = std::size_t{32} << 20;
constexpr std::size_t kFrugalTextLimit = std::size_t{512} << 10;

// The end of a slice is sought this far: in slices, or in bytes if that is more.
constexpr std::uint64_t kReachInSlices = 4;
constexpr std::uint64_t kLeastReach = std::uint64_t{1} << 20;
// Past the end of its range, a guess mostly reads less than this.
constexpr std::uint64_t kReadAhead = std::uint64_t{256} << 10;

bool needs_window(Boundary boundary) { return boundary.kind == Boundary::Kind::block; }

}  // namespace

Decompressor::Decompressor(ByteStreamPtr source, Compression compression, std::size_t chunk_bytes,
                           std::pmr::memory_resource* memory)
    : input_(std::move(source), memory),
      compression_(compression),
      chunk_bytes_(chunk_bytes),
      memory_(memory),
      in_order_(make_decoder(true)),
      own_slice_(memory) {}

std::unique_ptr<Decoder> Decompressor::make_decoder(bool releases) {
    return (compression_ == Compression::gzip ? make_gzip_decoder : make_zstd_decoder)(
        input_, releases, memory_);
}

std::string_view Decompressor::warning() const {
    if (end_marker_due_) return "a bgzip file lacks its end marker, so it may be truncated";
    return input_.warning();
}

std::size_t Decompressor::produce(std::span<char> to) {
    while (unread_.empty() && !failed() && claim(own_slice_)) {
        confirm(own_slice_);
        finish(own_slice_);
        unread_ = {own_slice_.text().data(), check(own_slice_, error_)};
    }
    if (unread_.empty() && failed()) throw StreamError(error_);
    const std::size_t count = unread_.copy(to.data(), to.size());
    unread_.remove_prefix(count);
    return count;
}

void Decompressor::plan_for(unsigned threads, bool frugal) {
    // A zstd decoder has a window of megabytes.
    if (threads == 1 || (frugal && compression_ == Compression::zstd)) return;
    most_text_ = frugal ? kFrugalTextLimit : kHighestTextLimit;
    blocks_ = !frugal && compression_ == Compression::gzip && threads >= kLeastThreadsForBlocks;
    many_threads_ = !frugal && threads >= kManyThreads;
    claimed_ = position_;
    lead_in_due_ = blocks_;
    goal_ = {8 * position_};
    behind_ = false;
    size_next_slices(0);
}

bool Decompressor::claim(CompressedSlice& slice) {
    if (ended_) return false;
    slice.begin_ = claimed_;
    slice.leads_in_ = std::exchange(lead_in_due_, false);
    if (!behind_) {
        const std::uint64_t wanted = claimed_ + (slice.leads_in_ ? 1 : slice_bytes_.load());
        claimed_ = std::max(claimed_, std::min(wanted, input_.fetch(wanted + kReadAhead)));
    }
    slice.end_ = claimed_;
    slice.expected_text_ = expected_text_;
    slice.start_ = {};
    // Past the last range, only the end of the input is left to be found.
    slice.stop_ = {slice.begin_ == slice.end_ && input_.fetch(claimed_ + 1) <= claimed_
                       ? kNoEnd
                       : 8 * claimed_};
    slice.decoded_.clear();
    slice.second_.clear();
    slice.error_.clear();
    return true;
}

void Decompressor::guess(CompressedSlice& slice) {
    if (slice.begin_ == slice.end_) return;
    std::unique_ptr<Decoder>& decoder = guessers_.local();
    if (!decoder) decoder = make_decoder(false);
    try {
        decode_guess(*decoder, slice);
    } catch (const StreamError&) {
        slice.start_ = {};  // if the error is real, the decoder in order meets it too
    }
}

void Decompressor::decode_guess(Decoder& decoder, CompressedSlice& slice) const {
    const std::uint64_t reach =
        slice.end_ + std::max(kReachInSlices * (slice.end_ - slice.begin_), kLeastReach);
    const std::size_t most =
        std::min(std::max(kMostOverExpected * slice.expected_text_, kLowestTextLimit), most_text_);
    decoder.input.limit = reach + kReadAhead;
    if (slice.leads_in_) {
        const Boundary first = decoder.guess_boundary(slice.end_, reach, blocks_);
        if (first.kind != Boundary::Kind::none) slice.stop_ = first;
        return;
    }
    const Boundary start = decoder.guess_boundary(slice.begin_, slice.end_, blocks_);
    if (start.kind == Boundary::Kind::none || start.bit >= 8 * slice.end_) return;
    decoder.seek(start, needs_window(start) ? made_up_window(false) : "");
    // A buffer that grew by doubling would be twice as large as needed.
    slice.text().room(slice.expected_text_ + slice.expected_text_ / 2);
    // Its own range comes first, so that the input is read once.
    decoder.decode(slice.end_, most, slice.decoded_);
    const Boundary stop = decoder.guess_boundary(slice.end_, reach, blocks_);
    if (stop.kind == Boundary::Kind::none) return;
    slice.stop_ = stop;
    if (decoder.decode(stop.bytes_before(), most, slice.decoded_) != Halt::at_stop ||
        !decoder.stands_at(stop))
        return;
    if (needs_window(start)) decode_again(decoder, slice, start);
    // No later text can refer to any before a member.
    if (needs_window(start) || needs_window(stop))
        slice.after_ = std::make_shared<Seam>(slice.text().span(), slice.second_.text.span());
    slice.start_ = start;
}

// Stops at the member's end, or after a window of literals: no later text needs the made-up one.
void Decompressor::decode_again(Decoder& decoder, CompressedSlice& slice, Boundary start) {
    constexpr std::size_t kStep = 4 * kWindowBytes;
    const Decoded& first = slice.decoded_;
    GrowingBuffer<char>& second = slice.second_.text;
    const std::size_t size = first.ends.empty() ? first.text.size() : first.ends[0].offset;
    second.room(size);
    decoder.seek(start, made_up_window(true));
    while (second.size() < size) {
        const std::size_t wanted = std::min(second.size() + kStep, size);
        decoder.decode(slice.stop_.bytes_before(), wanted, slice.second_);
        if (second.size() != wanted) throw StreamError("the file has changed");
        const std::size_t from = wanted - std::min(wanted, kWindowBytes);
        if (std::equal(second.data() + from, second.data() + wanted, first.text.data() + from))
            return;
    }
}

void Decompressor::confirm(CompressedSlice& slice) {
    const bool jumped = jump_.kind != Boundary::Kind::none;
    const bool accepted = slice.start_.kind != Boundary::Kind::none && !ended_ && !behind_ &&
                          (jumped ? jump_ == slice.start_ : in_order_->stands_at(slice.start_));
    if (accepted || slice.stop_.bit > goal_.bit) goal_ = slice.stop_;
    if (accepted) {
        jump_ = goal_;
        guessed_text_ += slice.text().size();
        input_.release(jump_.bit / 8);
        note_members(slice.decoded_);
    } else {
        slice.decoded_.clear();
        slice.second_.clear();
        slice.after_.reset();
        if (ended_ || (jumped && jump_.bit >= goal_.bit)) return;
        decode_in_order(slice);
    }
    if (compression_ == Compression::gzip && (!accepted || slice.after_)) pass_window(slice);
    size_next_slices(slice.text().size());
}

void Decompressor::decode_in_order(CompressedSlice& slice) {
    try {
        if (jump_.kind == Boundary::Kind::member) in_order_->seek(jump_, "");
        if (needs_window(jump_)) in_order_->seek(jump_, seam_->window().text());
        jump_ = {};
        const bool ranged = slice.begin_ != slice.end_;
        const std::size_t chunks =
            compression_ == Compression::zstd ? kChunksFromMembers : 2 * kChunksFromBlocks;
        const Halt halt = in_order_->decode(goal_.bytes_before(),
                                            (ranged ? chunks : 1) * chunk_bytes_, slice.decoded_);
        note_members(slice.decoded_);
        if (halt == Halt::at_final_zeros && end_marker_due_) throw StreamError(kZerosInGzip);
        behind_ = halt != Halt::at_stop;
        ended_ = halt == Halt::at_end || halt == Halt::at_final_zeros;
        input_.release(in_order_->position());
    } catch (const StreamError& error) {
        slice.error_ = error.what();
        ended_ = true;
    }
}

// A BGZF file ends with an empty member.
void Decompressor::note_members(const Decoded& decoded) {
    bgzf_ = decoded.bgzf.value_or(bgzf_);
    std::size_t begin = 0;
    for (const Decoded::MemberEnd& end : decoded.ends) {
        const std::uint64_t size = std::exchange(member_text_, 0) + end.offset - begin;
        if (size > 0) last_member_text_ = size;
        end_marker_due_ = bgzf_ && size > 0;
        begin = end.offset;
    }
    member_text_ += decoded.text.size() - begin;
}

// Gives the slice the window that precedes it, and keeps the one that follows it.
void Decompressor::pass_window(CompressedSlice& slice) {
    // Before plan_for(), it is not known whether any slice will need a window.
    if (!blocks_ && &slice != &own_slice_) return;
    if (!slice.after_)
        slice.after_ = std::make_shared<Seam>(slice.text().span(), slice.second_.text.span());
    slice.after_->follow(seam_.get());
    slice.before_ = std::exchange(seam_, std::move(slice.after_));
}

// Sizes them by how far the recent input has expanded. Where decoding can start only at a member, a
// slice is nearly as large as a member, so that most slices hold such a start.
void Decompressor::size_next_slices(std::size_t text) {
    const std::uint64_t position =
        jump_.kind != Boundary::Kind::none ? jump_.bit / 8 : in_order_->position();
    const std::uint64_t bytes = position - std::min(position, std::exchange(position_, position));
    if (text > 0) {
        recent_bytes_ /= 2;
        recent_text_ /= 2;
    }
    recent_bytes_ += static_cast<double>(bytes);
    recent_text_ += static_cast<double>(text);

    const double shrinking = std::min(recent_bytes_ / std::max(recent_text_, 1.0), 1.0);
    std::size_t chunks = blocks_ && !bgzf_ ? kChunksFromBlocks : kChunksFromMembers;
    if (many_threads_ && shrinking > 0) {
        const double all =
            static_cast<double>(input_.size()) / shrinking / static_cast<double>(chunk_bytes_);
        const double best =
            std::min<double>(std::sqrt(all / kSlicesPerChunkTime), kChunksFromBlocks);
        chunks = std::max(chunks, static_cast<std::size_t>(best));
    }
    std::size_t expected = chunks * chunk_bytes_;
    if (!blocks_ && std::max(last_member_text_, member_text_) < most_text_)
        expected = std::max<std::size_t>(expected, last_member_text_ / 8 * 7);
    slice_bytes_ = static_cast<std::size_t>(static_cast<double>(expected) * shrinking) + 1;
    expected_text_ = expected;
}

void Decompressor::finish(CompressedSlice& slice) const {
    Decoded& decoded = slice.decoded_;
    if (const auto before = std::exchange(slice.before_, {}); !slice.second_.text.empty())
        before->window().resolve({decoded.text.data(), decoded.text.size()},
                                 slice.second_.text.span());
    slice.text_bytes_ = decoded.text.size();
    slice.checksums_.clear();
    if (compression_ != Compression::gzip) return;
    std::size_t begin = 0;
    for (const Decoded::MemberEnd& end : decoded.ends) {
        slice.checksums_.emplace_back(decoded.text.span().subspan(begin, end.offset - begin));
        begin = end.offset;
    }
    slice.checksums_.emplace_back(decoded.text.span().subspan(begin));
}

std::size_t Decompressor::check(const CompressedSlice& slice, std::string& error) {
    const std::vector<Decoded::MemberEnd>& ends = slice.decoded_.ends;
    for (std::size_t i = 0; i < slice.checksums_.size(); ++i) {
        checksum_.append(slice.checksums_[i]);
        if (i == ends.size() || std::exchange(checksum_, {}).trailer() == ends[i].trailer) continue;
        error = "the gzip data is corrupt: its checksum is wrong";
        return i == 0 ? 0 : ends[i - 1].offset;
    }
    error = slice.error_;
    return slice.text_bytes_;
}

}  // namespace slidesort::detail

// Decompresses in parallel. The input is cut into slices, and each is decoded from a guess at the
// first boundary in it up to a guess at the first one after it. In order, a slice is accepted only
// if the text so far ends exactly where it starts. Otherwise one decoder, which goes through the
// input in order, decodes it again. So a guess affects only speed, and errors come in file order.
#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include "engine/read/decompress/decoder.hpp"
#include "engine/read/decompress/gzip_seams.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// A range of the compressed input on its way to text. The object is reused for the next.
class CompressedSlice {
public:
    explicit CompressedSlice(std::pmr::memory_resource* memory)
        : decoded_(memory), second_(memory) {}

    // After finish(). The caller may exchange the buffer for another.
    GrowingBuffer<char>& text() { return decoded_.text; }

private:
    friend class Decompressor;

    // Its range of bytes. It is empty for a slice that just lets the decoder in order go on.
    std::uint64_t begin_ = 0;
    std::uint64_t end_ = 0;
    std::size_t expected_text_ = 0;
    Boundary start_;  // of no kind unless the guess has been decoded
    Boundary stop_;
    Decoded decoded_;
    Decoded second_;                      // as in gzip_seams.hpp; empty if the text needs no window
    std::shared_ptr<const Seam> before_;  // if its text needs that window
    std::shared_ptr<Seam> after_;         // if a guess has made it
    bool leads_in_ = false;  // it only brings the decoder in order to the first boundary
    std::size_t text_bytes_ = 0;
    std::vector<Checksum> checksums_;  // of the text before each member's end, and of the rest
    std::string error_;
};

// read() decodes in order, on one thread. Once held() is 0, threads can decode the rest in slices.
class Decompressor final : public ByteStream {
public:
    // A stream or a pipeline gets text in about this size, or a few times it.
    Decompressor(ByteStreamPtr source, Compression compression, std::size_t chunk_bytes,
                 std::pmr::memory_resource* memory);

    [[nodiscard]] std::string_view warning() const override;
    // The bytes that read() has at hand.
    [[nodiscard]] std::size_t held() const { return peeked() + unread_.size(); }
    // Whether read() throws after those.
    [[nodiscard]] bool failed() const { return !error_.empty(); }

    // Once, before the first slice. If `frugal`, only small members are decoded in parallel.
    void plan_for(unsigned threads, bool frugal = false);

    // The stages of a pipeline. guess() and finish() are parallel, and the others in order.
    // False at the end of the input, or after an error.
    bool claim(CompressedSlice& slice);
    void guess(CompressedSlice& slice);
    void confirm(CompressedSlice& slice);
    void finish(CompressedSlice& slice) const;
    // Returns how much of the text to use. If `error` is then set, decoding failed after that.
    std::size_t check(const CompressedSlice& slice, std::string& error);

    // How many bytes of text came from guesses.
    [[nodiscard]] std::uint64_t guessed_text() const { return guessed_text_; }

private:
    std::size_t produce(std::span<char> to) override;
    [[nodiscard]] std::unique_ptr<Decoder> make_decoder(bool releases);

    void decode_guess(Decoder& decoder, CompressedSlice& slice) const;
    static void decode_again(Decoder& decoder, CompressedSlice& slice, Boundary start);
    void decode_in_order(CompressedSlice& slice);
    void note_members(const Decoded& decoded);
    void pass_window(CompressedSlice& slice);
    void size_next_slices(std::size_t text);

    CompressedInput input_;
    Compression compression_;
    std::size_t chunk_bytes_;
    std::pmr::memory_resource* memory_;

    bool blocks_ = false;  // whether guesses may start at deflate blocks
    bool many_threads_ = false;
    std::size_t most_text_ = 0;  // of a guess
    PerThread<std::unique_ptr<Decoder>> guessers_;

    // Used by claim() alone.
    std::uint64_t claimed_ = 0;
    bool lead_in_due_ = false;
    // Written by confirm(), and read by claim() on another thread.
    std::atomic<bool> ended_ = false;
    std::atomic<bool> behind_ = true;  // the text has not reached goal_
    std::atomic<std::size_t> slice_bytes_ = 1;
    std::atomic<std::size_t> expected_text_ = 0;

    // Used by confirm() alone.
    std::unique_ptr<Decoder> in_order_;
    Boundary goal_{kNoEnd};  // where the last slice stops
    Boundary jump_;          // if of any kind, the text has reached it, and in_order_ not yet
    std::shared_ptr<const Seam> seam_;
    std::uint64_t position_ = 0;
    double recent_bytes_ = 0;
    double recent_text_ = 0;
    std::uint64_t member_text_ = 0;       // of the current member so far
    std::uint64_t last_member_text_ = 0;  // of the last one that had any
    bool bgzf_ = false;
    bool end_marker_due_ = false;
    std::uint64_t guessed_text_ = 0;

    // Used by check() alone.
    Checksum checksum_;

    // Used by produce() alone.
    CompressedSlice own_slice_;
    std::string_view unread_;
    std::string error_;
};

}  // namespace slidesort::detail

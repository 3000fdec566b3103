// Compressed bytes decoded by the engine's pipeline, and by ISA-L alone.
#pragma once

#include <fcntl.h>
#include <isa-l/igzip_lib.h>

#include <memory>
#include <optional>
#include <string>

#include "engine/read/decompress/decompressor.hpp"
#include "tests/support/files.hpp"

namespace testing {

// Empty if ISA-L refuses any member.
inline std::optional<std::string> inflated(std::string_view packed) {
    const auto state = std::make_unique<inflate_state>();
    std::string input(packed);
    std::string text;
    std::string buffer(std::size_t{1} << 16, '\0');
    for (std::size_t at = 0; at < input.size(); at = input.size() - state->avail_in) {
        isal_inflate_init(state.get());
        state->crc_flag = ISAL_GZIP;
        state->next_in = reinterpret_cast<std::uint8_t*>(&input[at]);
        state->avail_in = static_cast<std::uint32_t>(input.size() - at);
        while (state->block_state != ISAL_BLOCK_FINISH) {
            state->next_out = reinterpret_cast<std::uint8_t*>(buffer.data());
            state->avail_out = static_cast<std::uint32_t>(buffer.size());
            if (isal_inflate(state.get()) != ISAL_DECOMP_OK) return std::nullopt;
            text.append(buffer, 0, buffer.size() - state->avail_out);
            const bool starved = state->avail_in == 0 && state->avail_out > 0;
            if (starved && state->block_state != ISAL_BLOCK_FINISH) return std::nullopt;
        }
    }
    return text;
}

// As a pipe gives them: in order, and a few at a time.
class TrickleStream final : public slidesort::detail::ByteStream {
public:
    explicit TrickleStream(std::string_view bytes) : rest_(bytes) {}

private:
    std::size_t produce(std::span<char> to) override {
        const std::size_t count = rest_.copy(to.data(), std::min<std::size_t>(to.size(), 5000));
        rest_.remove_prefix(count);
        return count;
    }

    std::string_view rest_;
};

struct DecodingPlan {
    unsigned threads;
    std::size_t chunk_bytes;
    bool piped = true;
    slidesort::detail::Compression compression = slidesort::detail::Compression::gzip;
};

struct Decoding {
    std::string text;
    std::string error;
    std::uint64_t guessed = 0;  // bytes of the text
};

// As a reader does it: the first text in order, and the rest in slices.
inline Decoding decoded(std::string_view packed, const DecodingPlan& plan) {
    using namespace slidesort::detail;
    std::pmr::memory_resource* const memory = std::pmr::get_default_resource();
    ByteStreamPtr source = std::make_unique<TrickleStream>(packed);
    if (!plan.piped) {
        source = std::make_unique<FileStream>(
            Descriptor(::open(Folder().write("input", packed).c_str(), O_RDONLY | O_CLOEXEC)));
    }
    Decompressor stream(std::move(source), plan.compression, plan.chunk_bytes, memory);
    const slidesort::Execution execution{.threads = plan.threads};
    Runtime runtime(execution);
    std::vector<std::unique_ptr<CompressedSlice>> slices(runtime.pipeline_slots());
    const auto claim = [&](std::size_t i) {
        if (!slices[i]) slices[i] = std::make_unique<CompressedSlice>(memory);
        return stream.claim(*slices[i]);
    };
    Decoding result;
    const auto check = [&](std::size_t i) {
        if (result.error.empty())
            result.text.append(slices[i]->text().data(), stream.check(*slices[i], result.error));
    };
    try {
        std::string some(1000, '\0');
        do {
            result.text.append(some, 0, stream.read(some));
        } while (stream.held() > 0 || stream.failed());
    } catch (const StreamError& error) {
        result.error = error.what();
        return result;
    }
    stream.plan_for(plan.threads);
    runtime.run([&] {
        runtime.pipeline(slices.size(), claim,
                         {{false, [&](std::size_t i) { stream.guess(*slices[i]); }},
                          {true, [&](std::size_t i) { stream.confirm(*slices[i]); }},
                          {false, [&](std::size_t i) { stream.finish(*slices[i]); }},
                          {true, check}});
    });
    result.guessed = stream.guessed_text();
    return result;
}

}  // namespace testing

// Rows for the kernels, packed a bit at a time.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/sequence/letters.hpp"
#include "kernels/dispatch.hpp"

namespace testing {

namespace kernels = slidesort::kernels;

inline std::vector<const kernels::KernelSet*> usable_kernels() {
    std::vector<const kernels::KernelSet*> sets;
    for (const kernels::KernelSet* set : kernels::supported_sets()) {
        if (set != nullptr) sets.push_back(set);
    }
    return sets;
}

class PackedRows {
public:
    // All texts have one length.
    PackedRows(const std::vector<std::string>& texts, std::uint32_t planes)
        : length_(static_cast<std::uint32_t>(texts.front().size())), planes_(planes) {
        const std::size_t bytes = kernels::plane_bytes(length_);
        data_.resize(texts.size() * planes * bytes);
        for (std::size_t plane = 0; plane < texts.size() * planes; ++plane) {
            for (std::size_t at = 0; at < length_; ++at) {
                const unsigned bit =
                    slidesort::detail::code_of(texts[plane / planes][at]) >> plane % planes & 1U;
                data_[plane * bytes + at / 8] |= static_cast<std::uint8_t>(bit << at % 8);
            }
        }
        data_.insert(data_.end(), kernels::kPadding, 0xA5);
    }

    [[nodiscard]] kernels::Rows rows() const { return {data_.data(), length_, planes_}; }

private:
    std::vector<std::uint8_t> data_;
    std::uint32_t length_;
    std::uint32_t planes_;
};

// Every alignment with at most `errors` edits.
inline kernels::Band full_band(unsigned errors, unsigned surplus) {
    const auto stray = static_cast<std::int32_t>((errors - surplus) / 2);
    return {errors, -stray, static_cast<std::int32_t>(surplus) + stray};
}

struct alignas(64) ScratchLine {
    std::array<std::byte, 64> bytes;
};

inline std::vector<ScratchLine> scratch_of(std::size_t bytes) {
    return std::vector<ScratchLine>((bytes + 63) / 64);
}

}  // namespace testing

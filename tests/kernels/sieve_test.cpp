#include <doctest/doctest.h>

#include <map>
#include <numeric>

#include "tests/reference/distance.hpp"
#include "tests/support/kernel_rows.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

using Distances = std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t>;

class SieveCase {
public:
    SieveCase(Random& random, unsigned length, unsigned errors) {
        const auto letters = random.pick<std::string_view>({kBases, "AC", kAminoAcids});
        planes_ = letters == kAminoAcids ? kernels::kAllPlanes : kernels::kLowPlanes;
        const unsigned surplus = random.one_in(2) ? 0 : random.below(errors + 1);
        band_ = random.one_in(5) ? kernels::Band{errors, 0, static_cast<std::int32_t>(surplus)}
                                 : full_band(errors, surplus);
        ordered_ = random.one_in(2);
        const std::string ancestor = random.text(length, letters);
        const unsigned most = length > 300 ? 2 : random.pick<unsigned>({2, 4, 40});
        for (unsigned i = 0, count = most < 40 && length < 300 ? 60 : 1; i < count; ++i) {
            const auto grow = [&](std::vector<std::string>& side, std::size_t size) {
                for (unsigned n = random.between(1, most); n > 0; --n)
                    side.push_back(
                        random.relative(ancestor, random.below(errors + 2), size, letters));
                return static_cast<std::uint32_t>(side.size());
            };
            const kernels::Bunch last = bunches_.empty() ? kernels::Bunch{} : bunches_.back();
            bunches_.push_back({last.left_end, grow(left_, length), last.right_end,
                                grow(right_, length + surplus)});
        }
        for (unsigned n = random.below(4); n > 0; --n) {
            const unsigned begin = random.below(length);
            const unsigned end = random.between(
                begin + 1, std::min(length, begin + random.pick<unsigned>({4, 150})));
            const std::int32_t offset =
                band_.low + static_cast<std::int32_t>(random.below(band_.diagonals()));
            if (static_cast<int>(begin) + offset >= 0 &&
                end + static_cast<unsigned>(offset) <= length + surplus) {
                probes_.push_back({begin, end, offset, random.one_in(2)});
            }
        }
        // Ids straddle the sign bit, and are followed by padding.
        ids_.resize(std::max(left_.size(), right_.size()) + kernels::kPadding);
        std::iota(ids_.begin(), ids_.end(), 0x7FFFFFF0U);
    }

    // The pairs that satisfy the order and the probes, with their banded distances.
    [[nodiscard]] Distances eligible() const {
        Distances all;
        for (const kernels::Bunch bunch : bunches_) {
            for (std::uint32_t l = bunch.left_begin; l < bunch.left_end; ++l) {
                for (std::uint32_t r = bunch.right_begin; r < bunch.right_end; ++r) {
                    const bool probed =
                        std::ranges::all_of(probes_, [&](const kernels::Probe& probe) {
                            const std::size_t size = probe.end - probe.begin;
                            return (left_[l].substr(probe.begin, size) ==
                                    right_[r].substr(
                                        probe.begin + static_cast<unsigned>(probe.offset), size)) ==
                                   probe.equal;
                        });
                    if (!probed || (ordered_ && l >= r)) continue;
                    all[{ids_[l], ids_[r]}] = static_cast<std::uint32_t>(
                        reference::distance(left_[l], right_[r], {}, band_.low, band_.high));
                }
            }
        }
        return all;
    }

    void check(const kernels::KernelSet& set, const Distances& eligible) const {
        const PackedRows left(left_, planes_);
        const PackedRows right(right_, planes_);
        const kernels::Leaves leaves{
            left.rows(),     right.rows(),   ids_.data(),    ids_.data(), bunches_.data(),
            bunches_.size(), probes_.data(), probes_.size(), band_,       ordered_};
        Collector found;
        set.sieve(leaves, scratch_of(set.sieve_scratch(leaves)).data(), found.outlet);
        Collector::drain(&found);

        const bool measures = set.sieve_measures(left.rows(), right.rows(), band_);
        for (const auto& [pair, distance] : found.pairs) {
            REQUIRE(eligible.contains(pair));
            if (measures) REQUIRE(distance == eligible.at(pair));
            if (measures) REQUIRE(distance <= band_.errors);
        }
        for (const auto& [pair, distance] : eligible) {
            if (distance <= band_.errors) REQUIRE(found.pairs.contains(pair));
        }
    }

private:
    struct Collector {
        static void drain(void* owner) {
            Collector& self = *static_cast<Collector*>(owner);
            for (const kernels::Candidate* at = self.buffer.data(); at != self.outlet.next; ++at) {
                REQUIRE(self.pairs.insert({{at->left, at->right}, at->distance}).second);
            }
            self.outlet.next = self.buffer.data();
        }

        std::vector<kernels::Candidate> buffer =
            std::vector<kernels::Candidate>(5 + kernels::kCandidateSlack);
        kernels::CandidateBuffer outlet{buffer.data(), buffer.data() + 5, drain, this};
        Distances pairs;
    };

    std::vector<std::string> left_;
    std::vector<std::string> right_;
    std::vector<std::uint32_t> ids_;
    std::vector<kernels::Bunch> bunches_;
    std::vector<kernels::Probe> probes_;
    kernels::Band band_;
    std::uint32_t planes_;
    bool ordered_;
};

TEST_CASE(
    "the sieve passes each close pair that satisfies the probes, once, and none that does not") {
    for (unsigned seed = 0; seed < 900; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const bool too_long_for_lanes = seed < 8;
        const unsigned length =
            too_long_for_lanes
                ? 1400
                : random.pick<unsigned>({1, 7, 15, 16, 17, 31, 32, 33, 51, 63, 64, 65, 130});
        const unsigned errors =
            too_long_for_lanes
                ? 100
                : random.pick<unsigned>({0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7, 8, 20, 70});
        const SieveCase sample(random, length, errors);
        const Distances eligible = sample.eligible();
        for (const kernels::KernelSet* set : usable_kernels()) {
            INFO(std::string(set->name), ", length ", length, ", errors ", errors);
            sample.check(*set, eligible);
        }
    }
}

}  // namespace
}  // namespace testing

// Writes reads like those of workload.py's scale51 as FASTA, fast enough to fill a pipe with a
// billion: 51 bases at tenfold coverage, with 1% errors, a tenth of them indels. The genome is a
// hash of the position, and so takes no memory.
#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <string>
#include <string_view>

namespace {

constexpr std::size_t kReadBases = 51;
constexpr std::size_t kPieceBases = 63;  // leaves room for deletions
constexpr std::size_t kWordBases = 32;
constexpr std::uint64_t kGenomeBasesPerRead = 5;
constexpr double kBasesPerError = 100;
constexpr std::string_view kBases = "ACGT";

// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
std::uint64_t hash_of(std::uint64_t x) {
    x += 0x9E3779B97F4A7C15;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
    x = (x ^ x >> 27) * 0x94D049BB133111EB;
    return x ^ x >> 31;
}

class ReadMaker {
public:
    explicit ReadMaker(std::uint64_t reads) : starts_(kGenomeBasesPerRead * reads - kPieceBases) {}

    std::string_view next() {
        const std::uint64_t drawn = draw();
        const std::uint64_t start = (drawn >> 1) % starts_;
        const std::array words{hash_of(start / kWordBases), hash_of(start / kWordBases + 1),
                               hash_of(start / kWordBases + 2)};
        const bool forward = (drawn & 1) != 0;
        for (std::size_t i = 0; i < kPieceBases; ++i) {
            const std::size_t at = start % kWordBases + (forward ? i : kPieceBases - 1 - i);
            const std::uint64_t code = words[at / kWordBases] >> 2 * (at % kWordBases) & 3;
            piece_[i] = kBases[forward ? code : 3 - code];
        }
        for (std::size_t at = gap(); at < kReadBases; at += 1 + gap()) edit(piece_.data() + at);
        return {piece_.data(), kReadBases};
    }

private:
    std::uint64_t draw() { return hash_of(state_++); }

    std::size_t gap() {
        const double share = static_cast<double>((draw() >> 11) + 1) * 0x1p-53;
        return static_cast<std::size_t>(-kBasesPerError * std::log(share));
    }

    void edit(char* at) {
        const std::uint64_t drawn = draw();
        std::uint64_t letter = drawn >> 20;
        char* const end = piece_.data() + kPieceBases;
        if (drawn % 20 == 0) {
            std::shift_left(at, end, 1);
            return;
        }
        if (drawn % 20 == 1) std::shift_right(at, end, 1);
        while (drawn % 20 > 1 && kBases[letter & 3] == *at) letter = hash_of(letter);
        *at = kBases[letter & 3];
    }

    std::uint64_t starts_;
    std::uint64_t state_ = std::uint64_t{1} << 60;
    std::array<char, kPieceBases> piece_{};
};

}  // namespace

int main(int count, char** arguments) {
    constexpr std::uint64_t kLeastReads = 100;
    constexpr std::size_t kChunkBytes = std::size_t{1} << 20;
    const std::string_view given = count == 2 ? arguments[1] : "";
    std::uint64_t reads = 0;
    if (std::from_chars(given.begin(), given.end(), reads).ptr != given.end() ||
        reads < kLeastReads) {
        std::fputs("usage: many-reads COUNT, of at least 100\n", stderr);
        return 2;
    }
    ReadMaker maker(reads);
    std::string text;
    for (std::uint64_t i = 0; i < reads; ++i) {
        text.append(">").append(std::to_string(i)).append("\n").append(maker.next()).append("\n");
        if (text.size() < kChunkBytes && i + 1 < reads) continue;
        if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) return 1;
        text.clear();
    }
    return std::fflush(stdout) == 0 ? 0 : 1;
}

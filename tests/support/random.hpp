// Seeded random sequences, the same on every platform.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <random>
#include <string>
#include <string_view>
#include <vector>

namespace testing {

inline constexpr std::string_view kBases = "ACGT";
inline constexpr std::string_view kAminoAcids = "ACDEFGHIKLMNPQRSTVWY";

using Indices = std::vector<std::uint32_t>;

class Random {
public:
    explicit Random(std::uint64_t seed) : engine_(seed) {}

    unsigned below(std::size_t bound) { return static_cast<unsigned>(engine_() % bound); }
    unsigned between(unsigned least, unsigned most) { return least + below(most - least + 1); }
    bool one_in(unsigned n) { return below(n) == 0; }

    template <class T>
    T pick(std::initializer_list<T> choices) {
        return choices.begin()[below(choices.size())];
    }

    std::string text(std::size_t length, std::string_view letters) {
        std::string out(length, ' ');
        for (char& c : out) c = letters[below(letters.size())];
        return out;
    }

    std::string edited(std::string text, unsigned edits, std::string_view letters) {
        for (; edits > 0; --edits) {
            const unsigned kind = below(4);
            const unsigned at = below(text.size() + 1);
            text.replace(at, kind == 0 ? 0 : 1, kind == 1 ? 0 : 1, letters[below(letters.size())]);
        }
        return text;
    }

    // Edited, then cut or padded at random places to this length.
    std::string relative(const std::string& of, unsigned edits, std::size_t length,
                         std::string_view letters) {
        std::string out = edited(of, edits, letters);
        while (out.size() > length) out.erase(below(out.size()), 1);
        while (out.size() < length) {
            const unsigned at = below(out.size() + 1);
            out.insert(at, text(1, letters));
        }
        return out;
    }

private:
    std::mt19937_64 engine_;
};

}  // namespace testing

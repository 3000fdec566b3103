#include <atomic>
#include <bit>

#include "engine/pairs/scan/scan.hpp"
#include "engine/runtime/prefix_sums.hpp"
#include "engine/sequence/letter_costs.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// So many sequences vote on the consensus. Any consensus gives the same links.
constexpr std::uint32_t kVoters = 31;

// A column and a code in one number.
constexpr std::uint32_t letter_at(std::uint32_t column, unsigned code) {
    return column * kCodes + code;
}

unsigned code_in(Alphabet alphabet, unsigned code) {
    return alphabet == Alphabet::dna && code == code_of('U') ? code_of('T') : code;
}

// A code for each column.
Buffer<char> template_of(Runtime& runtime, const Distinct& set) {
    const Record any = set.record(0);
    auto codes = runtime.shared_array<char>(any.length());
    runtime.for_each_index((any.length() + 63) / 64, [&](std::size_t word) {
        decode_codes(in_alphabet((*any.slab.template_words)[word], set.alphabet()),
                     std::min(any.length() - 64 * static_cast<std::uint32_t>(word), 64U),
                     &codes[64 * word]);
    });
    return codes;
}

// The columns in which many of the voters have a patch that is no blank.
std::vector<std::uint32_t> disputed_columns(std::span<const Record> voters, Alphabet alphabet) {
    std::vector<std::uint32_t> columns;
    for (const Record voter : voters) {
        for (const Patch patch : voter.patches()) {
            if (holds_code(blank_set(alphabet), patch.code)) continue;
            for (std::uint32_t at = patch.begin; at < patch.end; ++at) columns.push_back(at);
        }
    }
    std::ranges::sort(columns);
    std::vector<std::uint32_t> disputed;
    for (std::size_t i = voters.size() / 4; i < columns.size(); ++i) {
        if (columns[i] == columns[i - voters.size() / 4] &&
            (disputed.empty() || disputed.back() != columns[i]))
            disputed.push_back(columns[i]);
    }
    return disputed;
}

// Its letters are all known.
Buffer<char> consensus_of(Runtime& runtime, const Distinct& set, const Buffer<char>& own,
                          const Buffer<char>& other) {
    const std::uint32_t known = known_set(set.alphabet());
    auto consensus = runtime.shared_array<char>(own.size());
    runtime.for_each_index(own.size(), [&](std::size_t at) {
        const char code =
            holds_code(known, static_cast<unsigned char>(own[at])) ? own[at] : other[at];
        consensus[at] =
            holds_code(known, static_cast<unsigned char>(code)) ? code : char{code_of('A')};
    });
    std::vector<Record> voters;
    for (std::uint64_t i = 0, count = std::min<std::uint64_t>(set.size(), kVoters); i < count; ++i)
        voters.push_back(set.record(static_cast<std::uint32_t>(i * set.size() / count)));
    const std::vector<std::uint32_t> disputed = disputed_columns(voters, set.alphabet());
    runtime.for_each_index(disputed.size(), [&](std::size_t i) {
        std::array<std::uint32_t, kCodes> votes{};
        for (const Record voter : voters) {
            const unsigned code = code_at(letter_words(voter, disputed[i], 1, set.alphabet()), 0);
            votes[code] += holds_code(known, code) ? 1 : 0;
        }
        const auto most = static_cast<std::size_t>(std::ranges::max_element(votes) - votes.begin());
        if (votes[most] > 0) consensus[disputed[i]] = static_cast<char>(most);
    });
    return consensus;
}

// Appends the record's letters that differ from the consensus. `usual` are those of its template.
void add_differences(Record record, Alphabet alphabet, const Buffer<char>& consensus,
                     std::span<const std::uint32_t> usual, GrowingBuffer<std::uint32_t>& letters) {
    auto next = usual.begin();
    for (const Patch patch : record.patches()) {
        for (; next != usual.end() && *next < letter_at(patch.end, 0); ++next) {
            if (*next < letter_at(patch.begin, 0)) letters.push_back(*next);
        }
        if (holds_code(blank_set(alphabet), patch.code)) continue;
        const unsigned code = code_in(alphabet, patch.code);
        for (std::uint32_t at = patch.begin; at < patch.end; ++at) {
            if (code != static_cast<unsigned char>(consensus[at]))
                letters.push_back(letter_at(at, code));
        }
    }
    letters.append({next, usual.end()});
}

// Also adds the code of each to its column's set.
std::vector<Buffer<std::uint32_t>> list_differences(Runtime& runtime, const Distinct& set,
                                                    const Buffer<char>& own,
                                                    const Buffer<char>& consensus,
                                                    Buffer<std::uint32_t>& codes_by_column) {
    std::vector<std::uint32_t> usual;
    for (std::uint32_t at = 0; at < own.size(); ++at) {
        if (own[at] != consensus[at] && own[at] != char{kNoLetter}) [[unlikely]]
            usual.push_back(letter_at(at, static_cast<unsigned char>(own[at])));
    }
    constexpr std::size_t kSequencesPerTask = 64;
    std::vector<Buffer<std::uint32_t>> lists(set.size());
    runtime.for_slices(lists.size(), kSequencesPerTask, [&](std::size_t begin, std::size_t end) {
        GrowingBuffer<std::uint32_t> letters(runtime.memory());
        for (auto id = static_cast<std::uint32_t>(begin); id < end; ++id) {
            letters.clear();
            add_differences(set.record(id), set.alphabet(), consensus, usual, letters);
            for (const std::uint32_t letter : letters.span()) {
                std::uint32_t& codes = codes_by_column[letter / kCodes];
                if (!holds_code(load_relaxed(codes), letter % kCodes))
                    std::atomic_ref(codes).fetch_or(1U << letter % kCodes,
                                                    std::memory_order_relaxed);
            }
            lists[id] = runtime.tight_memory().copy(letters.span());
        }
    });
    return lists;
}

}  // namespace

Variants::Variants(Runtime& runtime, LinkSets sets) : first_(sets.first) {
    const Buffer<char> of_first = template_of(runtime, sets.first);
    const Buffer<char> of_second = sets.same() ? Buffer<char>() : template_of(runtime, sets.second);
    const Buffer<char> consensus =
        consensus_of(runtime, sets.second, sets.same() ? of_first : of_second, of_first);
    const std::size_t columns = consensus.size();
    auto codes = runtime.shared_array<std::uint32_t>(columns + 1, 0);
    lists_[0] = list_differences(runtime, sets.first, of_first, consensus, codes);
    if (!sets.same())
        lists_[1] = list_differences(runtime, sets.second, of_second, consensus, codes);

    const auto count_in = [&](std::size_t column) {
        return codes[column] == 0 ? 0U : static_cast<std::uint32_t>(std::popcount(codes[column]));
    };
    const PrefixSums sums(runtime, columns + 1, count_in);
    before_ = runtime.shared_array<std::uint32_t>(columns + 1);
    all_ = runtime.shared_array<Variant>(sums.total());
    sums.for_each([&](std::size_t column, std::uint64_t sum) {
        const std::uint32_t begin = before_[column] = static_cast<std::uint32_t>(sum);
        for (std::uint32_t rest = codes[column]; rest != 0; rest &= rest - 1) {
            all_[sum++] = {begin, begin + count_in(column),
                           static_cast<char>(std::countr_zero(rest)), consensus[column]};
        }
    });
    for (std::vector<Buffer<std::uint32_t>>& lists : lists_) {
        runtime.for_each(lists.size(), [&](std::size_t id) {
            for (std::uint32_t& letter : std::span(lists[id].data(), lists[id].size())) {
                std::uint32_t number = before_[letter / kCodes];
                while (all_[number].code != static_cast<char>(letter % kCodes)) ++number;
                letter = number;
            }
        });
    }
}

}  // namespace slidesort::detail

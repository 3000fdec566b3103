#include "engine/origin/origin.hpp"

#include <fmt/format.h>
#include <isa-l/crc.h>

#include <atomic>
#include <charconv>
#include <cmath>
#include <map>

#include "engine/pairs/request.hpp"
#include "engine/read/text/text_file.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/patches.hpp"
#include "engine/sequence/rows.hpp"
#include "engine/write/output_file.hpp"

namespace slidesort {
namespace detail {
namespace {

constexpr unsigned kOriginVersion = 1;

// Only those that differ from the defaults, so that a later option leaves the text as it is.
std::string options_of(const DistanceModel& model, const Store& store, Alphabet alphabet) {
    std::string text = fmt::format(
        "--alphabet {} --metric {}", alphabet == Alphabet::dna ? "dna" : "protein",
        std::array{"edit", "hamming", "tcrdist"}.at(static_cast<std::size_t>(model.metric)));
    if (store.aligned) text += " --aligned";
    if (model.mismatch != 1) text += fmt::format(" --mismatch {}", model.mismatch);
    if (model.metric != Metric::hamming && model.gap_open != 0)
        text += fmt::format(" --gap-open {}", model.gap_open);
    if (model.metric != Metric::hamming && model.gap_extend != 1)
        text += fmt::format(" --gap-extend {}", model.gap_extend);
    if (model.free_ends > 0) text += fmt::format(" --free-ends {}", model.free_ends);
    if (model.gap_position == GapPosition::best) text += " --gap-position best";
    if (store.v_genes > 0) text += " --v-column";
    text += std::array{"", " --unknown mismatch", " --unknown skip", " --unknown wildcard"}.at(
        static_cast<std::size_t>(model.unknown));
    return text + (model.both_strands ? " --both-strands" : "");
}

// The lines of a record, by their first words.
class OriginFields {
public:
    explicit OriginFields(const std::filesystem::path& path) {
        InputFile input(path);
        name_ = input.name();
        for_each_line(input, [&](const Line& line) {
            std::string_view rest = line.text;
            const std::string key(take_until(rest, '\t'));
            fields_[key] = {line.number, std::string(trim(rest))};
        });
    }

    [[nodiscard]] bool has(const std::string& key) const { return fields_.contains(key); }

    [[nodiscard]] const std::string& text(const std::string& key) const {
        const auto found = fields_.find(key);
        if (found == fields_.end())
            throw Error(
                fmt::format("{}: the record of a shard's origin has no line '{}'", name_, key));
        return found->second.second;
    }

    template <class Number>
    [[nodiscard]] Number number(const std::string& key, int base = 10) const {
        const std::string& digits = text(key);
        Number value = 0;
        const auto [end, error] =
            std::from_chars(digits.data(), digits.data() + digits.size(), value, base);
        if (error != std::errc() || end != digits.data() + digits.size())
            fail(key, in_quotes(digits) + " is not a number");
        return value;
    }

    [[noreturn]] void fail(const std::string& key, std::string_view cause) const {
        fail_at(name_, fields_.at(key).first, cause);
    }

private:
    std::string name_;
    std::map<std::string, std::pair<std::size_t, std::string>> fields_;
};

// Not that of the hash tables, which is free to change.
constexpr std::uint64_t stirred(std::uint64_t state, std::uint64_t word) {
    state = (state ^ word) * 0xD6E8FEB86659FD93;
    return state ^ state >> 32;
}

std::uint64_t sum_of_text(std::string_view text) {
    if (text.empty()) return 0;
    return stirred(
        text.size() << 32,
        crc32_gzip_refl(0, reinterpret_cast<const unsigned char*>(text.data()), text.size()));
}

std::uint64_t sum_of_word(const LetterWords& words, std::uint32_t at) {
    std::uint64_t state = stirred(at + 1, 0);
    for (const std::uint64_t plane : words) state = stirred(state, plane);
    return state;
}

// Sums the words of records. A patched one differs from its template's sum in a few words alone.
class LetterSums {
public:
    explicit LetterSums(const Store& store)
        : alphabet_(store.alphabet()), columns_(store.longest()) {
        if (!store.patched()) return;
        template_ = store.slabs().front().template_words->data();
        for (std::uint32_t at = 0; at < columns_; at += 64) of_template_ += template_word(at);
    }

    std::uint64_t operator()(Record record) const {
        const std::uint32_t length = record.length();
        const bool patched = record.slab.patched() && length > 0;
        std::uint64_t sum = patched ? of_template_ : 0;
        for (std::uint32_t at = 0; at < length; at += 64) {
            if (patched) {
                const std::uint32_t next = next_patched(record, at);
                if (next == length) break;
                at = next / 64 * 64;
                sum -= template_word(at);
            }
            sum += sum_of_word(letter_words(record, at, std::min(length - at, 64U), alphabet_), at);
        }
        return sum;
    }

private:
    [[nodiscard]] std::uint64_t template_word(std::uint32_t at) const {
        LetterWords words = in_alphabet(template_[at / 64], alphabet_);
        for (std::uint64_t& plane : words) plane &= first_bits(columns_ - at);
        return sum_of_word(words, at);
    }

    Alphabet alphabet_;
    std::uint32_t columns_;
    const LetterWords* template_ = nullptr;
    std::uint64_t of_template_ = 0;
};

}  // namespace

std::uint64_t fingerprint_of(Runtime& runtime, const Store& store, bool named) {
    const LetterSums letters(store);
    std::atomic<std::uint64_t> all = 0;
    runtime.for_each(store.slabs().size(), [&](std::size_t p) {
        NameSpeller name_of(runtime.memory());
        std::uint64_t sum = 0;
        for (std::uint32_t i = 0; i < store.slabs()[p].count; ++i) {
            const Record record{store.slabs()[p], i};
            std::uint64_t state = stirred(stirred(record.number() + 1, 0), record.length());
            for (const std::uint64_t field :
                 {letters(record), sum_of_text(store.cuts.of(record.number())),
                  sum_of_text(store.groups_as_written().of(record.number())),
                  named ? sum_of_text(name_of(record)) : 0})
                state = stirred(state, field);
            sum += state;
        }
        all += sum;
    });
    return all;
}

void LineSum::add(std::string_view line) {
    ++lines;
    sum += sum_of_text(line);
}

Origin Origin::of(const Sequences& sequences, const PairOptions& options, ShardKind kind, Ids ids) {
    if (reference_of(options) != nullptr || top_of(options) > 0)
        throw OptionError("only the shards of a search within one collection can be merged");
    const Request request(sequences, options);
    // Records without names are written by their numbers in either case.
    const auto unnamed = [](const Slab& slab) { return slab.names.longest() == 0; };
    if (ids == Ids::name && std::ranges::all_of(request.first.slabs(), unnamed)) ids = Ids::number;
    const std::string_view of_pairs = options.unique ? "unique pairs" : "pairs";
    Origin origin{.kind = std::string(kind == ShardKind::forest ? "forest" : of_pairs),
                  .shard = options.shard,
                  .records = sequences.size(),
                  .ids = std::array{"name", "number", "sequence"}.at(static_cast<std::size_t>(ids)),
                  .model = options_of(options.model, request.first, request.alphabet),
                  .distance = request.model.penalties().limit,
                  .without_statuses = request.first.left_out.by_reason().contains("status")};
    if (options.model.error_rate) origin.error_rate = std::llround(*options.model.error_rate * 1e9);
    Runtime runtime(options.execution);
    runtime.run([&] { origin.input = fingerprint_of(runtime, request.first, ids == Ids::name); });
    return origin;
}

std::optional<Origin> Origin::beside(const std::filesystem::path& shard) {
    std::error_code ignored;
    const std::filesystem::path path = origin_beside(std::filesystem::canonical(shard, ignored));
    if (shard == "-" || !std::filesystem::is_regular_file(shard, ignored) ||
        !std::filesystem::exists(path, ignored))
        return std::nullopt;
    const OriginFields fields(path);
    if (fields.number<unsigned>("slidesort-origin") != kOriginVersion)
        fields.fail("slidesort-origin",
                    "the shard was made by a later release, which must merge it too");
    Origin origin{
        .kind = fields.text("kind"),
        .shard = {fields.number<unsigned>("part"), fields.number<unsigned>("parts")},
        .records = fields.number<std::uint64_t>("records"),
        .input = fields.number<std::uint64_t>("input", 16),
        .ids = fields.text("ids"),
        .model = fields.text("model"),
        .distance = fields.number<unsigned>("distance"),
        .content = {fields.number<std::uint64_t>("lines"), fields.number<std::uint64_t>("sum", 16)},
        .without_statuses = fields.has("statuses")};
    if (fields.text("billionths") != "none")
        origin.error_rate = fields.number<std::uint64_t>("billionths");
    if (origin.shard.part == 0 || origin.shard.part > origin.shard.parts)
        fields.fail("part", "the shard is not from 1 to the number of shards");
    return origin;
}

std::string Origin::text() const {
    return fmt::format(
        "slidesort-origin\t{}\nkind\t{}\npart\t{}\nparts\t{}\nrecords\t{}\ninput\t{:016x}\n"
        "ids\t{}\nmodel\t{}\ndistance\t{}\nbillionths\t{}\nlines\t{}\nsum\t{:016x}\n{}",
        kOriginVersion, kind, shard.part, shard.parts, records, input, ids, model, distance,
        error_rate ? std::to_string(*error_rate) : "none", content.lines, content.sum,
        without_statuses ? "statuses\tleft out\n" : "");
}

}  // namespace detail

std::uint64_t fingerprint(const Sequences& sequences, const Execution& execution) {
    std::uint64_t sum = 0;
    detail::Runtime runtime(execution);
    runtime.run([&] { sum = detail::fingerprint_of(runtime, sequences.store(), false); });
    return sum;
}

void keep_origin(const Sequences& sequences, const PairOptions& options, ShardKind kind, Ids ids,
                 Output& output) {
    using namespace detail;
    if (!output.file().is_regular()) return;
    const auto origin = std::make_shared<Origin>(Origin::of(sequences, options, kind, ids));
    const auto add = [origin](std::string_view lines) {
        LineSum own;
        while (!lines.empty()) own.add(trim(take_until(lines, '\n')));
        std::atomic_ref(origin->content.lines) += own.lines;
        std::atomic_ref(origin->content.sum) += own.sum;
    };
    output.file().keep_origin({add, [origin] { return origin->text(); }});
}

}  // namespace slidesort

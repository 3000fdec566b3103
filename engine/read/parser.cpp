#include "engine/read/parser.hpp"

namespace slidesort::detail {
namespace {

// Room for a record at its limit, with as much again in gaps or other columns.
constexpr std::size_t kMaxLineBytes = std::size_t{2} * kMaxLetters;
constexpr std::uint32_t kAllFlags = (1U << kernels::kLineFlagBits) - 1;

}  // namespace

void Chunk::scan(const kernels::KernelSet& kernels) {
    ends_.clear();
    ends_.resize(kernels.scan_lines(text.data(), text.size(), ends_.room(text.size())));
}

Parser::Parser(const Layout& layout, std::pmr::memory_resource* memory, bool keep_headers)
    : records(memory, keep_headers), layout_(layout), pending_(memory) {
    reset();
}

void Parser::reset() {
    records.builder.clear();
    records.line = 0;
    records.first_seen = {};
    pending_.clear();
    after_cr_ = false;
    switch (layout_.format) {
        case Format::fasta: grammar_ = FastaGrammar(); break;
        case Format::fastq: grammar_ = FastqGrammar(); break;
        case Format::list: grammar_ = ListGrammar(); break;
        case Format::table: grammar_ = TableGrammar(layout_); break;
    }
}

std::optional<std::size_t> Parser::guess_start(const Chunk& chunk) const {
    const auto text_of = [&](std::size_t line) {
        const std::size_t end = line < chunk.lines() ? chunk.end_of(line) : chunk.text.size();
        return std::string_view(chunk.text.data() + chunk.begin_of(line),
                                end - chunk.begin_of(line));
    };
    for (std::size_t line = 1; line <= chunk.lines(); ++line) {
        if (text_of(line).empty()) continue;
        std::size_t next = line + 1;
        while (next < chunk.lines() && text_of(next).empty()) ++next;
        const auto could_start = [&](const auto& grammar) {
            return grammar.could_start(text_of(line), next <= chunk.lines() ? text_of(next) : "");
        };
        if (std::visit(could_start, grammar_)) return line;
    }
    return std::nullopt;
}

void Parser::read_lines(const Chunk& chunk, std::size_t first, std::size_t last) {
    const char* const text = chunk.text.data();
    std::size_t begin = chunk.begin_of(first);
    if (first < last && !pending_.empty()) {
        add_to_pending({text + begin, chunk.end_of(first) - begin});
        read_pending();
        after_cr_ = text[chunk.end_of(first)] == '\r';
        begin = chunk.begin_of(++first);
    }
    bool after_cr = after_cr_;
    std::visit(
        [&](auto& grammar) {
            for (const std::uint32_t packed : chunk.ends().subspan(first, last - first)) {
                const std::size_t end = packed >> kernels::kLineFlagBits;
                const bool cr = text[end] == '\r';
                if (!after_cr || cr || end != begin) {  // not the LF of a CRLF
                    ++records.line;
                    grammar.read({{text + begin, end - begin}, packed & kAllFlags}, records);
                }
                after_cr = cr;
                begin = end + 1;
            }
        },
        grammar_);
    after_cr_ = after_cr;
}

void Parser::read_rest(const Chunk& chunk, std::size_t first) {
    read_lines(chunk, first, chunk.lines());
    const std::size_t begin = chunk.begin_of(chunk.lines());
    add_to_pending({chunk.text.data() + begin, chunk.text.size() - begin});
}

void Parser::add_to_pending(std::string_view text) {
    const bool fits = pending_.size() + text.size() <= kMaxLineBytes;
    if (fits) {
        pending_.append(text);
        return;
    }
    // Most such lines break the limit on a header or a record, which says more.
    const std::uint64_t line = records.line + 1;
    read_pending();
    throw LineError(line, "the line is over the limit of 33,554,432 bytes");
}

void Parser::read_pending() {
    ++records.line;
    std::visit(
        [&](auto& grammar) {
            grammar.read({{pending_.data(), pending_.size()}, kAllFlags}, records);
        },
        grammar_);
    pending_.clear();
}

bool Parser::between_records() const {
    return pending_.empty() &&
           std::visit([](const auto& grammar) { return grammar.between_records(); }, grammar_);
}

void Parser::finish() {
    if (!pending_.empty()) read_pending();
    std::visit([&](auto& grammar) { grammar.finish(records); }, grammar_);
}

}  // namespace slidesort::detail

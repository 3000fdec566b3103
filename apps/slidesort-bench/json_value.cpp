#include "apps/slidesort-bench/json_value.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include <slidesort/error.hpp>

namespace slidesort::bench {
namespace {

class JsonParser {
public:
    JsonParser(std::string_view text, std::string_view file)
        : text_(text), rest_(text), file_(file) {}

    JsonValue whole() {
        JsonValue all = value(0);
        skip_blanks();
        if (!rest_.empty()) fail("the end of the file");
        return all;
    }

private:
    using Type = JsonValue::Type;
    static constexpr unsigned kMostDepth = 64;

    [[noreturn]] void fail(std::string_view expected) const {
        throw Error(
            fmt::format("{}:{}: this is not valid JSON: expected {}{}", file_,
                        1 + std::ranges::count(text_.substr(0, text_.size() - rest_.size()), '\n'),
                        expected, rest_.empty() ? ", but the file ends" : ""));
    }

    void skip_blanks() {
        rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    }

    bool take(std::string_view word) {
        if (!rest_.starts_with(word)) return false;
        rest_.remove_prefix(word.size());
        return true;
    }

    bool take_token(std::string_view word) {
        skip_blanks();
        return take(word);
    }

    JsonValue value(unsigned depth) {
        if (depth > kMostDepth) fail("fewer levels of brackets");
        if (take_token("{")) return items(Type::object, "}", depth);
        if (take("[")) return items(Type::array, "]", depth);
        if (take("\"")) return {.type = Type::text, .text = string()};
        if (take("true")) return {.type = Type::boolean, .text = "true", .number = 1};
        if (take("false")) return {.type = Type::boolean, .text = "false"};
        return take("null") ? JsonValue() : number();
    }

    JsonValue items(Type type, std::string_view close, unsigned depth) {
        JsonValue all{type};
        while (!take_token(close)) {
            if (!all.items.empty() && !take(",")) fail(fmt::format("',' or '{}'", close));
            std::string key;
            if (type == Type::object) {
                if (!take_token("\"")) fail("a key in quotes");
                key = string();
                if (!take_token(":")) fail("':'");
            }
            all.items.emplace_back(value(depth + 1)).key = key;
        }
        return all;
    }

    JsonValue number() {
        const std::string text(rest_.substr(0, rest_.find_first_not_of("0123456789+-.eE")));
        char* end = nullptr;
        const double parsed = std::strtod(text.c_str(), &end);
        if (text.empty() || *end != '\0' || !std::isfinite(parsed)) fail("a value");
        rest_.remove_prefix(text.size());
        return {.type = Type::number, .text = text, .number = parsed};
    }

    // After its opening quote.
    std::string string() {
        constexpr std::string_view kEscapes = "\"\\/bfnrt";
        constexpr std::string_view kMeanings = "\"\\/\b\f\n\r\t";
        std::string text;
        while (!take("\"")) {
            if (take("\\u")) {
                append_character(text);
                continue;
            }
            const bool escaped = take("\\");
            if (rest_.empty() || static_cast<unsigned char>(rest_[0]) < ' ')
                fail("a closing quote");
            if (escaped && kEscapes.find(rest_[0]) == std::string_view::npos)
                fail("an escape such as \\n");
            text += escaped ? kMeanings[kEscapes.find(rest_[0])] : rest_[0];
            rest_.remove_prefix(1);
        }
        return text;
    }

    unsigned code_unit() {
        unsigned unit = 0;
        const std::string digits(rest_.substr(0, 4));
        if (std::from_chars(digits.data(), digits.data() + digits.size(), unit, 16).ptr -
                digits.data() !=
            4)
            fail("four hexadecimal digits");
        rest_.remove_prefix(4);
        return unit;
    }

    // From one or two units of UTF-16 to UTF-8.
    void append_character(std::string& text) {
        unsigned code = code_unit();
        if (code >> 10 == 0xD800 >> 10 && take("\\u"))
            code = 0x10000 + ((code & 0x3FF) << 10 | (code_unit() & 0x3FF));
        unsigned more = 0;
        for (const unsigned least : {0x80U, 0x800U, 0x10000U}) more += code >= least ? 1 : 0;
        text += static_cast<char>(more == 0 ? code : 0xFF80U >> more | code >> 6 * more);
        while (more-- > 0) text += static_cast<char>(0x80 | (code >> 6 * more & 0x3F));
    }

    std::string_view text_;
    std::string_view rest_;
    std::string_view file_;
};

}  // namespace

const JsonValue& JsonValue::operator[](std::string_view name) const {
    static const JsonValue none;
    const auto found = std::ranges::find(items, name, &JsonValue::key);
    return found == items.end() ? none : *found;
}

std::uint64_t JsonValue::count() const {
    std::uint64_t whole = 0;
    const char* const end = text.data() + text.size();
    return std::from_chars(text.data(), end, whole).ptr == end ? whole : 0;
}

JsonValue parse_json(std::string_view text, std::string_view file) {
    return JsonParser(text, file).whole();
}

}  // namespace slidesort::bench

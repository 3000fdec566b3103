// Writes JSON objects.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace slidesort::cli {

class JsonObject {
public:
    // Takes text, a number, a bool, an object or a vector of objects.
    template <class Value>
    JsonObject& add(std::string_view key, const Value& value) {
        members_.push_back(fmt::format("{}: {}", encode(key), encode(value)));
        return *this;
    }

    JsonObject& add_all(const JsonObject& other) {
        members_.insert(members_.end(), other.members_.begin(), other.members_.end());
        return *this;
    }

    [[nodiscard]] std::string text() const { return enclose('{', members_, '}'); }

private:
    static std::string enclose(char open, std::span<const std::string> items, char close) {
        if (items.empty()) return {open, close};
        std::string out(1, open);
        for (const char c : fmt::format("\n{}", fmt::join(items, ",\n")))
            out += c == '\n' ? "\n  " : std::string(1, c);
        return out + '\n' + close;
    }

    static std::string encode(const JsonObject& object) { return object.text(); }

    static std::string encode(const std::vector<JsonObject>& objects) {
        std::vector<std::string> items;
        items.reserve(objects.size());
        for (const JsonObject& object : objects) items.push_back(object.text());
        return enclose('[', items, ']');
    }

    static std::string encode(std::string_view text) {
        std::string out = "\"";
        for (const char c : text) {
            const bool special = static_cast<unsigned char>(c) < ' ' || c == '"' || c == '\\';
            out += special ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
        }
        return out + '"';
    }

    template <class Number>
        requires std::is_arithmetic_v<Number>
    static std::string encode(Number number) {
        if constexpr (std::is_floating_point_v<Number>)
            return std::isfinite(number) ? fmt::format("{:.6g}", number) : "null";
        return fmt::format("{}", number);
    }

    std::vector<std::string> members_;
};

}  // namespace slidesort::cli

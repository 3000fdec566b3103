// Reads JSON: the statistics of a command, and the results of a benchmark.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace slidesort::bench {

struct JsonValue {
    enum class Type : std::uint8_t { null, boolean, number, text, array, object };

    Type type = Type::null;
    std::string key{};               // in its object
    std::string text{};              // also of a number or a boolean, as it was written
    double number = 0;               // 1 for true
    std::vector<JsonValue> items{};  // of an array or an object

    // A null value if there is no such member.
    const JsonValue& operator[](std::string_view name) const;
    explicit operator bool() const { return type != Type::null; }
    // Exact, also where a double is not. 0 unless it is a whole number without a sign.
    [[nodiscard]] std::uint64_t count() const;
};

// Throws Error with the file's name, the line and the cause.
JsonValue parse_json(std::string_view text, std::string_view file);

}  // namespace slidesort::bench

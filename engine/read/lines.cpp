#include "engine/read/lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include <slidesort/error.hpp>

#include "engine/runtime/text.hpp"

namespace slidesort::detail {

void fail_at(std::string_view file, std::size_t line, std::string_view cause) {
    throw Error(fmt::format("{}:{}: {}", file, line, cause));
}

void for_each_line(InputFile& input,
                   const std::function<void(std::size_t, std::string_view)>& visit) {
    std::size_t number = 1;
    std::string line;
    const auto end_line = [&] {
        if (!is_utf8(line)) line = from_latin1(line);
        const std::string_view text = trim(line);
        if (text.find_first_not_of(",; \t\"") != std::string_view::npos) visit(number, text);
        line.clear();
        ++number;
    };
    std::vector<char> piece(std::size_t{1} << 16);
    char previous = 0;
    try {
        while (const std::size_t got = input.read(piece)) {
            for (const char c : std::span(piece).first(got)) {
                if (c != '\r' && c != '\n') {
                    line += c;
                } else if (c == '\r' || previous != '\r') {
                    end_line();
                }
                previous = c;
            }
        }
    } catch (const StreamError& error) {
        fail_at(input.name(), number, error.what());
    }
    end_line();
}

}  // namespace slidesort::detail

#include "engine/sequence/header_counts.hpp"

#include "engine/runtime/text.hpp"

namespace slidesort::detail {

std::optional<std::string_view> size_field(std::string_view header) {
    constexpr std::string_view kKey = "size=";
    for (std::size_t at = header.find(kKey); at != std::string_view::npos;
         at = header.find(kKey, at + 1)) {
        const std::string_view before = header.substr(0, at);
        const std::string_view rest = header.substr(at + kKey.size());
        const std::string_view count = rest.substr(0, rest.find_first_of("; \t"));
        const bool starts_field = trim(before).empty() || trim(before).ends_with(';');
        if (before.ends_with(';') || (starts_field && parse_count(count))) return count;
    }
    return std::nullopt;
}

std::string_view sample_field(std::string_view header) {
    constexpr std::string_view kKey = "sample=";
    for (std::size_t at = header.find(kKey); at != std::string_view::npos;
         at = header.find(kKey, at + 1)) {
        const std::string_view rest = header.substr(at + kKey.size());
        if (at == 0 || header[at - 1] == ';' || is_blank(header[at - 1]))
            return rest.substr(0, rest.find_first_of("; \t"));
    }
    return {};
}

std::optional<std::string_view> final_count(std::string_view name) {
    const std::size_t last = name.find_last_not_of("0123456789");
    if (last == std::string_view::npos || name[last] != '_' || last + 1 == name.size())
        return std::nullopt;
    return name.substr(last + 1);
}

}  // namespace slidesort::detail

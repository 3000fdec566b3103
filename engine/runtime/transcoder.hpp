// Turns text of another encoding into UTF-8.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace slidesort::detail {

class Transcoder {
public:
    // The name is iconv's. The default is Latin-1 as Windows writes it.
    explicit Transcoder(const char* encoding = "CP1252") : encoding_(encoding) {}

    // Appends the text up to its first broken or unfinished character, and returns the rest.
    std::string_view append(std::string_view text, std::string& to);
    // A name that is UTF-8 stays as it is. In any other, a broken byte stands for its code point.
    std::string as_utf8(std::string_view name);

private:
    const char* encoding_;
    std::shared_ptr<void> converter_;  // opened at its first use, which most inputs never make
};

}  // namespace slidesort::detail

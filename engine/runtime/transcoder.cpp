#include "engine/runtime/transcoder.hpp"

#include <iconv.h>

#include <bit>

#include <slidesort/error.hpp>

#include "engine/runtime/text.hpp"

namespace slidesort::detail {

std::string_view Transcoder::append(std::string_view text, std::string& to) {
    if (!converter_) {
        iconv_t opened = iconv_open("UTF-8", encoding_);
        if (std::bit_cast<std::intptr_t>(opened) == -1)
            throw Error(std::string("this system's iconv cannot read ") + encoding_);
        converter_.reset(opened, iconv_close);
    }
    // No byte of the input makes more than three.
    std::size_t room = 3 * text.size();
    std::size_t left = text.size();
    to.resize(to.size() + room);
    char* in = const_cast<char*>(text.data());
    char* out = to.data() + to.size() - room;
    iconv(converter_.get(), &in, &left, &out, &room);
    to.resize(to.size() - room);
    return text.substr(text.size() - left);
}

std::string Transcoder::as_utf8(std::string_view name) {
    if (is_utf8(name)) return std::string(name);
    std::string text;
    for (; !(name = append(name, text)).empty(); name.remove_prefix(1)) text += {'\xC2', name[0]};
    return text;
}

}  // namespace slidesort::detail

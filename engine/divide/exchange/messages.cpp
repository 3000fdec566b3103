// How the messages of a round lie in one array.
#include <cstddef>
#include <string_view>
#include <vector>

#include <slidesort/divided.hpp>

namespace slidesort {

void Messages::add(std::string_view start) {
    sizes.push_back(0);
    extend(start);
}

void Messages::extend(std::string_view more) {
    bytes.resize(bytes.size() - padded(sizes.back()) + sizes.back());
    bytes.insert(bytes.end(), more.begin(), more.end());
    bytes.resize(padded(bytes.size()));
    sizes.back() += more.size();
}

void Messages::clear() {
    bytes.clear();
    sizes.clear();
}

std::vector<std::string_view> Messages::views() const {
    std::vector<std::string_view> all;
    all.reserve(sizes.size());
    std::size_t start = 0;
    for (const std::size_t size : sizes) {
        all.emplace_back(bytes.data() + start, size);
        start += padded(size);
    }
    return all;
}

}  // namespace slidesort

#pragma once

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include <slidesort/execution.hpp>

namespace slidesort::detail {

// Owns a file descriptor. A negative number means that no file is open.
class Descriptor {
public:
    explicit Descriptor(int number = -1) : number_(number) {}
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor() {
        if (is_open()) ::close(number_);
    }

    [[nodiscard]] int get() const { return number_; }
    [[nodiscard]] bool is_open() const { return number_ >= 0; }

    // Writes all the bytes at the offset, or else at the file's position. If that fails, it returns
    // false, and errno says why.
    [[nodiscard]] bool write(std::string_view bytes,
                             std::optional<std::uint64_t> offset = {}) const {
        while (!bytes.empty()) {
            const ssize_t written =
                offset ? ::pwrite(number_, bytes.data(), bytes.size(), static_cast<off_t>(*offset))
                       : ::write(number_, bytes.data(), bytes.size());
            if (written >= 0) {
                bytes.remove_prefix(static_cast<std::size_t>(written));
                if (offset) *offset += static_cast<std::uint64_t>(written);
            } else if (errno == EINTR || errno == EAGAIN) {
                pollfd writable{number_, POLLOUT, 0};
                ::poll(&writable, 1, -1);
            } else {
                return false;
            }
        }
        return true;
    }

private:
    int number_;
};

inline std::string last_system_error() { return std::generic_category().message(errno); }

inline std::string temp_folder(const Execution& execution) {
    if (!execution.temp_dir.empty()) return execution.temp_dir;
    const char* const chosen = std::getenv("TMPDIR");
    return chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
}

// A temporary file that has no name, and so vanishes however the process ends. It is not open if
// that failed, and then errno says why.
inline Descriptor unnamed_file(const std::string& folder) {
#ifdef O_TMPFILE
    Descriptor direct(::open(folder.c_str(), O_TMPFILE | O_RDWR | O_EXCL | O_CLOEXEC, 0600));
    if (direct.is_open()) return direct;
#endif
    // Some network file systems need a name for a moment.
    std::string name = folder + "/slidesort-XXXXXX";
    Descriptor file(::mkostemp(name.data(), O_CLOEXEC));
    if (file.is_open()) ::unlink(name.c_str());
    return file;
}

}  // namespace slidesort::detail

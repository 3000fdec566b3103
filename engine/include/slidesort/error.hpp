#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace slidesort {

/// Bad input or failed I/O. The message is one line, and names the file and line where there is
/// one.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Options that are out of range or contradict each other.
class OptionError : public Error {
public:
    using Error::Error;
};

/// A stop was requested through Execution::stop.
class Cancelled : public Error {
public:
    Cancelled() : Error("cancelled") {}
};

/// No division of the records keeps a search within PairOptions::max_memory.
class TooLittleMemory : public Error {
public:
    explicit TooLittleMemory(std::uint64_t needed)
        : Error("the search needs about " + std::to_string(needed) + " bytes"), needed_(needed) {}

    /// An estimate of the bytes that would do.
    [[nodiscard]] std::uint64_t needed() const { return needed_; }

private:
    std::uint64_t needed_;
};

/// The reader of a pipe has gone. Only seen by a process that ignores SIGPIPE.
class OutputClosed : public Error {
public:
    using Error::Error;
};

}  // namespace slidesort

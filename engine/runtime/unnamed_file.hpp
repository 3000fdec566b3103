// Temporary files. They have no name, and so vanish however the process ends.
#pragma once

#include <fcntl.h>

#include <cstdlib>
#include <string>

#include <slidesort/execution.hpp>

#include "engine/runtime/descriptor.hpp"

namespace slidesort::detail {

inline std::string temp_folder(const Execution& execution) {
    if (!execution.temp_dir.empty()) return execution.temp_dir;
    const char* const chosen = std::getenv("TMPDIR");
    return chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
}

// Not open if that failed, and then errno says why.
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

#include "engine/write/replacement.hpp"

#include <fcntl.h>
#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <optional>
#include <vector>

namespace slidesort::detail {
namespace {

// STATX_ATTR_MOUNT_ROOT, which the headers of kernels before 5.8 lack.
constexpr std::uint64_t kMountRoot = 0x2000;

std::optional<struct statx> status_of(const std::filesystem::path& path) {
    struct statx status{};
    if (::statx(AT_FDCWD, path.c_str(), 0, STATX_MODE | STATX_UID, &status) != 0)
        return std::nullopt;
    return status;
}

// With an access list, the group's bits are only a limit on its entries.
bool copy_access_list(const std::filesystem::path& old, int descriptor) {
    constexpr const char* kName = "system.posix_acl_access";
    std::vector<char> list(XATTR_SIZE_MAX);
    const ssize_t size = ::getxattr(old.c_str(), kName, list.data(), list.size());
    if (size > 0)
        return ::fsetxattr(descriptor, kName, list.data(), static_cast<std::size_t>(size), 0) == 0;
    ::fremovexattr(descriptor, kName);  // one that the new file inherited from its folder
    return true;
}

}  // namespace

std::string_view obstacle_to_replacing(const std::filesystem::path& target) {
    const auto folder = status_of(target.parent_path());
    const auto file = status_of(target);
    if (folder && (folder->stx_attributes & STATX_ATTR_APPEND) != 0)
        return "its folder is append-only";
    if (!folder || !file) return {};
    if ((file->stx_attributes & (STATX_ATTR_APPEND | STATX_ATTR_IMMUTABLE)) != 0)
        return "it is append-only or immutable";
    if ((file->stx_attributes & kMountRoot) != 0) return "it is a mount point";
    const uid_t user = ::geteuid();
    if ((folder->stx_mode & S_ISVTX) != 0 && user != 0 && user != file->stx_uid &&
        user != folder->stx_uid)
        return "it belongs to another user, in a folder with the sticky bit";
    return {};
}

void copy_access(const std::filesystem::path& old, int descriptor) {
    struct stat status{};
    if (::stat(old.c_str(), &status) != 0) return;
    constexpr auto kUnchanged = static_cast<uid_t>(-1);
    const bool same_group = ::fchown(descriptor, status.st_uid, status.st_gid) == 0 ||
                            ::fchown(descriptor, kUnchanged, status.st_gid) == 0;
    mode_t mode = status.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO);
    // Another group gets no more than everybody has.
    if (!same_group || !copy_access_list(old, descriptor))
        mode &= ~static_cast<mode_t>(S_IRWXG) | (mode & S_IRWXO) << 3;
    ::fchmod(descriptor, mode);
}

}  // namespace slidesort::detail

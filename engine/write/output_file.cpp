#include "engine/write/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <climits>
#include <random>
#include <vector>

#include <slidesort/error.hpp>
#include <slidesort/output.hpp>

#include "engine/runtime/text.hpp"

namespace slidesort {
namespace detail {
namespace {

namespace fs = std::filesystem;

bool is_in_proc(const fs::path& path) { return path.native().starts_with("/proc/"); }

// Resolves symbolic links; the result need not exist. It stops at a link in /proc, where
// /dev/stdout leads: such a link names an open descriptor, whose file must not be replaced.
fs::path follow_links(fs::path path) {
    constexpr int kMaxLinks = 40;  // Linux's own limit
    std::error_code error;
    for (int links = 0; links < kMaxLinks && fs::is_symlink(path, error); ++links) {
        const fs::path folder = fs::canonical(fs::absolute(path).parent_path(), error);
        if (is_in_proc(folder)) return folder / path.filename();
        path = folder / fs::read_symlink(path, error);
    }
    return fs::absolute(path, error);
}

// The copy is no standard descriptor, even if one is closed. Messages would go into it otherwise.
Descriptor writable_copy(int descriptor) {
    Descriptor copy(::fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
    if (!copy.is_open() || (::fcntl(copy.get(), F_GETFL) & O_ACCMODE) != O_RDONLY) return copy;
    errno = EBADF;
    return Descriptor();
}

// A descriptor of this process is duplicated, so that its file offset stays shared. With separate
// offsets, another writer such as the shell would overwrite our output.
Descriptor open_in_place(const fs::path& target) {
    std::error_code error;
    if (fs::is_symlink(target, error) &&
        target.parent_path() == fs::canonical("/proc/self/fd", error))
        return writable_copy(std::stoi(target.filename()));
    return Descriptor(::open(target.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
}

fs::path hidden_name_beside(const fs::path& target) {
    std::random_device random;
    return target.parent_path() / fmt::format(".slidesort-{:08x}{:08x}", random(), random());
}

// STATX_ATTR_MOUNT_ROOT, which the headers of kernels before 5.8 lack.
constexpr std::uint64_t kMountRoot = 0x2000;

std::optional<struct statx> status_of(const fs::path& path) {
    struct statx status{};
    if (::statx(AT_FDCWD, path.c_str(), 0, STATX_MODE | STATX_UID, &status) != 0)
        return std::nullopt;
    return status;
}

// With an access list, the group's bits are only a limit on its entries.
bool copy_access_list(const fs::path& old, int descriptor) {
    constexpr const char* kName = "system.posix_acl_access";
    std::vector<char> list(XATTR_SIZE_MAX);
    const ssize_t size = ::getxattr(old.c_str(), kName, list.data(), list.size());
    if (size > 0)
        return ::fsetxattr(descriptor, kName, list.data(), static_cast<std::size_t>(size), 0) == 0;
    ::fremovexattr(descriptor, kName);  // one that the new file inherited from its folder
    return true;
}

// Why renaming a file to `target` would fail although its folder takes new files, or else empty.
std::string_view obstacle_to_replacing(const fs::path& target) {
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

// Gives the open file the owner, group and permissions of `old`, as far as this process may.
void copy_access(const fs::path& old, int descriptor) {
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

}  // namespace

OutputFile::OutputFile(const fs::path& path)
    : name_(path == "-" ? "standard output" : printable(path.native())),
      packing_(packing_of(path)) {
    if (path == "-") {
        descriptor_ = writable_copy(STDOUT_FILENO);
    } else {
        open(path);
        if (descriptor_.is_open() && descriptor_.get() <= STDERR_FILENO)
            descriptor_ = writable_copy(descriptor_.get());
    }
    if (!descriptor_.is_open()) fail("cannot write");
}

OutputFile::~OutputFile() {
    if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

std::string_view OutputFile::encode(std::string_view text, std::string& room) const {
    if (origin_) origin_->add(text);
    if (packing_ == Packing::none || text.empty()) return text;
    return room = packing_ == Packing::bgzf ? bgzf_blocks(text) : zstd_frame(text);
}

std::optional<std::uint64_t> OutputFile::place(std::string_view bytes) {
    if (bytes.empty()) return std::nullopt;
    const std::uint64_t offset = size_.fetch_add(bytes.size());
    if (!target_.empty()) return offset;
    const std::lock_guard lock(write_mutex_);
    if (divert_) divert_(bytes);
    if (!divert_ && !descriptor_.write(bytes)) fail("cannot write");
    return std::nullopt;
}

void OutputFile::write_at(std::uint64_t offset, std::string_view bytes) const {
    if (!descriptor_.write(bytes, offset)) fail("cannot write");
    // The disk starts on each full stretch now, or the final sync would wait for the whole file.
    constexpr off_t kStretch = off_t{4} << 20;
    const off_t first = static_cast<off_t>(offset) / kStretch * kStretch;
    const off_t end = static_cast<off_t>(offset + bytes.size()) / kStretch * kStretch;
    if (first < end)
        ::sync_file_range(descriptor_.get(), first, end - first, SYNC_FILE_RANGE_WRITE);
}

void OutputFile::append(std::string_view bytes) {
    if (const auto offset = place(bytes)) write_at(*offset, bytes);
}

void OutputFile::write(std::string_view text) {
    std::string room;
    append(encode(text, room));
}

void OutputFile::commit() {
    if (packing_ == Packing::bgzf && !std::exchange(ended_, true)) append(bgzf_end());
    if (packing_ == Packing::zstd && size_ == 0) append(zstd_frame(""));
    if (!target_.empty()) publish();
}

void OutputFile::publish() {
    // Without the sync, a crash could leave an empty file in the place of the old one. Network
    // file systems may report a full disk only when a descriptor is closed.
    if ((::fsync(descriptor_.get()) != 0 && errno != EINVAL) ||
        ::close(::dup(descriptor_.get())) != 0)
        fail("cannot write");
    if (temporary_.empty()) {
        const fs::path name = hidden_name_beside(target_);
        if (::linkat(AT_FDCWD, unnamed_path().c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) !=
            0)
            fail("cannot create");
        temporary_ = name;
    }
    renew_origin();
    if (::rename(temporary_.c_str(), target_.c_str()) != 0) fail("cannot create");
    temporary_.clear();
    target_.clear();
    descriptor_ = Descriptor();
}

// A new record comes before its file, so that no shard is ever without one. An old one would refuse
// the file that replaces its own.
void OutputFile::renew_origin() const {
    const fs::path path = origin_beside(target_);
    if (!origin_ || path.filename().native().size() > NAME_MAX) {
        ::unlink(path.c_str());
        return;
    }
    OutputFile record(path);
    record.write(origin_->record());
    record.commit();
}

void OutputFile::fail(std::string_view what) const {
    const bool closed = errno == EPIPE;
    const std::string cause = last_system_error();
    const std::string message = fmt::format("{}: {}: {}", name_, what, cause);
    if (closed) throw OutputClosed(message);
    throw Error(message);
}

std::string OutputFile::unnamed_path() const {
    return fmt::format("/proc/self/fd/{}", descriptor_.get());
}

void OutputFile::open(const fs::path& path) {
    struct stat existing{};
    const bool exists = ::stat(path.c_str(), &existing) == 0;
    if (!exists && (errno != ENOENT || path.empty())) fail("cannot write");
    const fs::path target = follow_links(path);
    const bool names_descriptor = is_in_proc(target) && fs::is_symlink(target);
    if (names_descriptor || (exists && !S_ISREG(existing.st_mode))) {
        descriptor_ = open_in_place(target);
        return;
    }
    if (exists && ::access(path.c_str(), W_OK) != 0) fail("cannot write");
    if (const std::string_view obstacle = obstacle_to_replacing(target); !obstacle.empty())
        throw Error(fmt::format("{}: cannot replace: {}", name_, obstacle));
    target_ = target;
    // A file without a name vanishes however the process ends.
#ifdef O_TMPFILE
    descriptor_ =
        Descriptor(::open(target_.parent_path().c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666));
#endif
    if (!descriptor_.is_open() || ::access(unnamed_path().c_str(), F_OK) != 0) {
        const fs::path name = hidden_name_beside(target_);
        descriptor_ =
            Descriptor(::open(name.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666));
        if (!descriptor_.is_open()) fail("cannot write");
        temporary_ = name;
    }
    if (exists) copy_access(target_, descriptor_.get());
}

}  // namespace detail

Output::Output(const std::filesystem::path& path)
    : file_(std::make_unique<detail::OutputFile>(path)) {}

Output::Output(std::unique_ptr<detail::OutputFile> file) : file_(std::move(file)) {}
Output::~Output() = default;

void Output::write(std::string_view text) { file_->write(text); }

void Output::commit() { file_->commit(); }

const std::filesystem::path& Output::temporary_path() const { return file_->temporary(); }

}  // namespace slidesort

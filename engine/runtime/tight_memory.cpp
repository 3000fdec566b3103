#include "engine/runtime/tight_memory.hpp"

#include <atomic>
#include <new>

#include "engine/runtime/assert.hpp"

namespace slidesort::detail {
namespace {

// Its unused end is then a small share of it.
constexpr std::size_t kBlockBytes = kRoundBlock;
constexpr std::size_t kLargestInBlock = kBlockBytes / 8;

constexpr std::size_t whole_lines(std::size_t bytes) {
    return (bytes + kCacheLine - 1) / kCacheLine * kCacheLine;
}

}  // namespace

// Lies at the start of its own memory.
class TightMemory::Block final : public std::pmr::memory_resource {
public:
    explicit Block(std::pmr::memory_resource* upstream) : upstream_(upstream) {}

    [[nodiscard]] bool has_room(std::size_t bytes) const { return used_ + bytes <= kBlockBytes; }

    void leave() {
        if (--users_ > 0) return;
        std::pmr::memory_resource* const upstream = upstream_;
        this->~Block();
        upstream->deallocate(this, kBlockBytes, kCacheLine);
    }

private:
    void* do_allocate(std::size_t bytes, std::size_t /*alignment*/) override {
        SLIDESORT_ASSERT(has_room(bytes));
        ++users_;
        return reinterpret_cast<std::byte*>(this) +
               std::exchange(used_, used_ + whole_lines(bytes));
    }
    void do_deallocate(void* /*block*/, std::size_t /*bytes*/, std::size_t /*alignment*/) override {
        leave();
    }
    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
        return this == &other;
    }

    std::pmr::memory_resource* upstream_;
    std::size_t used_ = whole_lines(sizeof(Block));
    std::atomic<std::size_t> users_ = 1;  // its arrays, and the TightMemory that is filling it
};

TightMemory::~TightMemory() {
    if (current_ != nullptr) current_->leave();
}

// A small input does without blocks. So does a build with ASan, which then sees each array's end.
std::pmr::memory_resource* TightMemory::with_room(std::size_t bytes) {
    taken_ += bytes;
    if (kPoisoning || bytes > kLargestInBlock || taken_ < kBlockBytes) return upstream_;
    if (current_ != nullptr && !current_->has_room(bytes))
        std::exchange(current_, nullptr)->leave();
    if (current_ == nullptr)
        current_ = new (upstream_->allocate(kBlockBytes, kCacheLine)) Block(upstream_);
    return current_;
}

}  // namespace slidesort::detail

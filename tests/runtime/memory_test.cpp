#include <doctest/doctest.h>

#include <future>

#include <slidesort/counted_memory.hpp>

#include "engine/runtime/recycled_memory.hpp"
#include "engine/runtime/returning_memory.hpp"
#include "engine/runtime/runtime.hpp"
#include "tests/support/files.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

// Nodes 0 and 2 have four CPUs each, node 1 has no memory, and node 3 no CPU.
struct FourNodes : Folder {
    struct Binding {
        std::span<std::byte> pages;
        Indices nodes;
    };

    FourNodes() {
        write("has_memory", "0,2-3\n");
        const std::array lists = {"0-1,8-9\n", "2-3\n", "4-7\n", "\n"};
        for (std::size_t node = 0; node < lists.size(); ++node) {
            fs::create_directory(path() / fmt::format("node{}", node));
            write(fmt::format("node{}/cpulist", node), lists[node]);
        }
    }

    detail::Numa with_cpus(const Indices& cpus) {
        return {path(), cpus, [this](std::span<std::byte> pages, std::span<const unsigned> nodes) {
                    bindings.push_back({pages, {nodes.begin(), nodes.end()}});
                }};
    }

    std::vector<Binding> bindings;
};

TEST_CASE_FIXTURE(FourNodes, "placement matters only to threads that need several nodes") {
    CHECK(with_cpus({0, 1, 2, 3, 4, 5, 6, 7, 8, 9}).matters_to(5));
    CHECK(!with_cpus({0, 1, 2, 3, 4, 5, 6, 7, 8, 9}).matters_to(4));
    CHECK(!with_cpus({0, 1, 2, 3, 8, 9}).matters_to(64));
    CHECK(with_cpus({0, 7}).matters_to(2));
    CHECK(!detail::Numa(path() / "absent", Indices{0}, {}).matters_to(64));
}

TEST_CASE_FIXTURE(FourNodes, "large arrays are spread over the nodes, and an arena stays local") {
    const detail::Numa numa = with_cpus({0, 1, 4, 5});
    const Execution execution{.threads = 4};
    detail::Runtime runtime(execution, detail::select_kernels(""), numa);
    const auto small = runtime.shared_array<std::byte>(100'000);
    CHECK(bindings.empty());

    const auto large = runtime.shared_array<std::byte>(9'000'000);
    runtime.arena().take<char>(100);
    runtime.arena().take<char>(9'000'000);
    REQUIRE(bindings.size() == 3);
    CHECK(bindings[0].nodes == Indices{0, 2});
    CHECK((bindings[0].pages.data() >= large.begin()));
    CHECK((bindings[0].pages.data() + bindings[0].pages.size() <= large.end()));
    CHECK(bindings[0].pages.size() >= 6 << 20);
    CHECK(bindings[1].nodes.empty());
    CHECK(bindings[2].nodes == Indices{0, 2});

    const Execution few{.threads = 2};
    const auto unplaced =
        detail::Runtime(few, detail::select_kernels(""), numa).shared_array<std::byte>(9'000'000);
    CHECK(bindings.size() == 3);
}

TEST_CASE(
    "arrays in tight memory keep their values, outlive the slabs' owner, and return all memory") {
    CountedMemory memory(std::pmr::new_delete_resource());
    Random random(1);
    std::vector<detail::Buffer<std::uint32_t>> arrays;
    std::size_t bytes = 0;
    {
        detail::TightMemory slabs(&memory);
        for (std::uint32_t i = 0; i < 1000; ++i) {
            const Indices values(random.below(random.one_in(100) ? 300'000 : 9000), i);
            arrays.push_back(slabs.copy(std::span(values)));
            bytes += 4 * values.size();
        }
    }
    CHECK(memory.held() < bytes + bytes / 8);
    for (std::uint32_t i = 0; i < arrays.size(); ++i) {
        CHECK(std::ranges::all_of(arrays[i], [i](std::uint32_t value) { return value == i; }));
        arrays[i] = {};
    }
    CHECK(memory.held() == 0);
}

// Calls a function before it frees a block.
struct WatchedMemory final : std::pmr::memory_resource {
    void* do_allocate(std::size_t bytes, std::size_t alignment) override {
        return std::pmr::new_delete_resource()->allocate(bytes, alignment);
    }
    void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
        before_freeing();
        std::pmr::new_delete_resource()->deallocate(block, bytes, alignment);
    }
    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
        return this == &other;
    }

    std::function<void()> before_freeing;
};

TEST_CASE("recycled memory holds no lock while it gives a block back") {
    constexpr std::size_t kMegabyte = 1 << 20;
    WatchedMemory upstream;
    detail::RecycledMemory memory(&upstream, 3 * kMegabyte, kMegabyte + kMegabyte / 2);
    std::vector<std::future<void>> others;
    unsigned under_lock = 0;
    upstream.before_freeing = [&] {
        // Nothing else is kept, so the other thread only takes the lock.
        others.push_back(std::async(std::launch::async, [&] { memory.drop_kept(); }));
        under_lock +=
            others.back().wait_for(std::chrono::seconds(20)) == std::future_status::ready ? 0 : 1;
    };
    const auto use = [&](std::size_t bytes) { const detail::Buffer<char> block(bytes, &memory); };
    use(kMegabyte);      // is kept
    use(2 * kMegabyte);  // needs the room of the first, and is too large to keep
    use(kMegabyte);
    memory.drop_kept();
    CHECK(others.size() == 3);
    CHECK(under_lock == 0);
}

TEST_CASE("a large block's pages go back to the system, and none of its neighbours'") {
    constexpr std::size_t kLarge = std::size_t{17} << 20;
    constexpr std::size_t kSmall = 100'000;
    std::vector<char> all(kLarge + 2 * kSmall, 'x');
    std::pmr::monotonic_buffer_resource pool(all.data(), all.size());
    detail::ReturningMemory memory(&pool);
    std::vector<std::span<char>> blocks;
    for (const std::size_t bytes : {kSmall, kLarge, kSmall})
        blocks.emplace_back(static_cast<char*>(memory.allocate(bytes, 1)), bytes);
    for (const std::span<char> block : blocks) memory.deallocate(block.data(), block.size(), 1);
    CHECK(std::ranges::count(blocks[0], 'x') == kSmall);
    CHECK(std::ranges::count(blocks[1], 'x') < 2 * kSmall);
    CHECK(std::ranges::count(blocks[2], 'x') == kSmall);
}

}  // namespace
}  // namespace testing

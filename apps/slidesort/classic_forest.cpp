#include "apps/slidesort/classic_forest.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace slidesort::cli {
namespace {

class BufferedOutput {
public:
    explicit BufferedOutput(Output& output) : output_(output) {}

    void add(std::string_view text) {
        text_ += text;
        if (text_.size() >= kFlushBytes) flush();
    }
    void flush() { output_.write(std::exchange(text_, {})); }

private:
    // More would save system calls, but the text would leave the cache before it is written.
    static constexpr std::size_t kFlushBytes = std::size_t{128} << 10;

    Output& output_;
    std::string text_;
};

// Walks the trees, each from its first record, and writes each node with its children.
class TreeWriter {
public:
    TreeWriter(const ClassicFlags& flags, const Sequences& all, std::vector<Pair> edges)
        : flags_(flags), all_(all), arcs_(std::move(edges)), reached_(all.size()) {
        for (std::size_t i = arcs_.size(); i-- > 0;)
            arcs_.push_back({arcs_[i].second, arcs_[i].first, arcs_[i].distance, false});
        std::ranges::sort(arcs_);
    }

    [[nodiscard]] auto arcs_of(std::uint32_t record) const {
        return std::ranges::equal_range(arcs_, record, {}, &Pair::first);
    }

    // Empty if the record is in an earlier tree.
    std::string tree(std::uint32_t root) {
        std::string text;
        std::vector<std::uint32_t> stack(reached_[root] ? 0 : 1, root);
        reached_[root] = true;
        while (!stack.empty()) {
            const std::string parent = classic_name(all_, stack.back());
            const auto arcs = arcs_of(stack.back());
            stack.pop_back();
            std::string children;
            for (const Pair& arc : arcs) {
                if (reached_[arc.second]) continue;
                reached_[arc.second] = true;
                stack.push_back(arc.second);
                const std::string child = classic_name(all_, arc.second);
                const double distance = static_cast<double>(arc.distance) / flags_.scale;
                children += flags_.sif ? fmt::format("{}\t-\t{}\t{:.1f}\n", parent, child, distance)
                                       : fmt::format("{}({:.1f}),", child, distance);
            }
            text += flags_.sif || children.empty() ? children
                                                   : fmt::format("{}: {}\n", parent, children);
        }
        return text;
    }

private:
    const ClassicFlags& flags_;
    const Sequences& all_;
    std::vector<Pair> arcs_;
    std::vector<bool> reached_;
};

}  // namespace

std::string classic_name(const Sequences& all, std::size_t record) {
    return all.header(record).empty() ? all.name(record) : std::string(all.header(record));
}

ClassicForest::ClassicForest(const ClassicFlags& flags, const Sequences& all)
    : flags_(flags), all_(all), forest_(all.size()), degrees_(flags.degrees ? all.size() : 0) {}

void ClassicForest::add(std::span<const Pair> pairs) {
    forest_.add(pairs);
    if (!flags_.degrees) return;
    for (const Pair& pair : pairs) {
        ++degrees_[pair.first];
        ++degrees_[pair.second];
    }
}

// As the original: the singletons first, then the trees from the last to the first.
void ClassicForest::write_trees(std::span<const std::uint32_t> searched, Output& output) const {
    TreeWriter writer(flags_, all_, forest_.edges());
    BufferedOutput lines(output);
    std::vector<std::string> trees;
    for (std::size_t id = 0; id < searched.size(); ++id) {
        if (flags_.singletons && writer.arcs_of(searched[id]).empty()) {
            lines.add(fmt::format(
                "{}{}\n", flags_.sif ? "" : "singleton: ", classic_name(all_, searched[id])));
        }
        const std::string tree = writer.tree(searched[id]);
        if (!tree.empty())
            trees.push_back(flags_.sif ? tree : fmt::format("id:{} --\n{}", id, tree));
    }
    for (; !trees.empty(); trees.pop_back()) lines.add(trees.back());
    lines.flush();
}

void ClassicForest::write_degrees(std::span<const std::uint32_t> searched, Output& output) const {
    BufferedOutput lines(output);
    for (const std::uint32_t record : searched)
        lines.add(fmt::format("{}: {}\n", classic_name(all_, record), degrees_[record].load()));
    lines.flush();
}

}  // namespace slidesort::cli

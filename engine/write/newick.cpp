// Dendrograms from the forest. Nothing here recurses, since a tree may be of any depth.
#include <numeric>

#include <slidesort/error.hpp>

#include "engine/containers/union_find.hpp"
#include "engine/write/cluster_writer.hpp"

namespace slidesort::detail {
namespace {

// Nodes below the number of records are leaves; each later one is an edge of the forest.
class Dendrograms {
public:
    explicit Dendrograms(const ClusterText& job)
        : clusters_(job.clusters),
          records_(job.store.size()),
          labels_(job.labels(job.style.ids)),
          sets_(job.runtime, records_),
          subtree_roots_(records_),
          label_(job.runtime.memory()) {
        std::iota(subtree_roots_.begin(), subtree_roots_.end(), std::size_t{0});
        for (const Pair& edge : clusters_.forest) {
            const std::size_t node = records_ + children_.size();
            children_.push_back({subtree_root(edge.first), subtree_root(edge.second)});
            if (!sets_.join(edge.first, edge.second)) throw OptionError("the forest has a cycle");
            subtree_root(edge.first) = node;
        }
    }

    void write(const ClusterText& job) {
        constexpr std::size_t kAroundLabel = 8;
        job.write(records_, labels_.longest() + kAroundLabel, [&](std::size_t i, TextBuffer& text) {
            if (clusters_.representative[i] != i) return;
            const std::size_t root = subtree_root(clusters_.representative[i]);
            // A record that is alone keeps its own name, under a root that has the cluster's.
            const bool needs_root = job.relabels() && root < records_;
            if (needs_root) text.add('(');
            add_tree(root, text);
            if (needs_root) text.add(":0)");
            if (job.relabels()) {
                TextBuffer& name = label_.local();
                name.clear();
                add_cluster_name(job.style, job.places[i], name);
                add_quoted(name.view(), text);
            }
            text.add(";\n");
        });
    }

private:
    // Either starts a node or, if `closing`, ends one whose children have been written.
    struct Step {
        std::size_t node;
        int parent_height;
        bool closing;
    };
    static constexpr int kNoParent = -1;

    std::size_t& subtree_root(std::uint32_t record) { return subtree_roots_[sets_.find(record)]; }

    void add_leaf(std::size_t record, TextBuffer& label, TextBuffer& text) const {
        label.clear();
        label.add(Label{labels_, static_cast<std::uint32_t>(record)});
        add_quoted(label.view(), text);
    }

    static void add_quoted(std::string_view name, TextBuffer& text) {
        text.add('\'');
        for (const char c : name) {
            if (c == '\'') text.add(c);
            text.add(c);
        }
        text.add('\'');
    }

    void add_tree(std::size_t root, TextBuffer& text) {
        std::vector<Step>& steps = steps_.local();
        TextBuffer& label = label_.local();
        bool first = true;  // whether the next node is its parent's first child
        for (steps.push_back({root, kNoParent, false}); !steps.empty();) {
            const Step step = steps.back();
            steps.pop_back();
            const bool leaf = step.node < records_;
            const int height = leaf ? 0 : clusters_.forest[step.node - records_].distance;
            if (!leaf && !step.closing) {
                // Merges at one height are one node with many children.
                if (height != step.parent_height) {
                    text.add(std::exchange(first, true) ? "(" : ",(");
                    steps.push_back({step.node, step.parent_height, true});
                }
                steps.push_back({children_[step.node - records_][1], height, false});
                steps.push_back({children_[step.node - records_][0], height, false});
                continue;
            }
            if (!leaf || !first) text.add(leaf ? ',' : ')');
            if (leaf) add_leaf(step.node, label, text);
            if (step.parent_height != kNoParent)
                text.add(':', static_cast<unsigned>(step.parent_height - height));
            first = false;
        }
    }

    const Clusters& clusters_;
    std::uint32_t records_;
    Labels labels_;
    UnionFind sets_;
    std::vector<std::size_t> subtree_roots_;  // for each set, the node above all its records
    std::vector<std::array<std::size_t, 2>> children_;
    PerThread<std::vector<Step>> steps_;
    PerThread<TextBuffer> label_;
};

}  // namespace

void write_dendrograms(const ClusterText& job) {
    require_forest(job.runtime, job.store, job.clusters);
    Dendrograms(job).write(job);
}

}  // namespace slidesort::detail

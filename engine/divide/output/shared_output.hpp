// One output for all ranks. Each compresses its own text, and rank 0 writes the bytes.
#pragma once

#include <chrono>
#include <condition_variable>
#include <future>
#include <mutex>
#include <optional>
#include <string>

#include "engine/divide/exchange/sorter.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort::detail {

// Every rank makes one, and calls during() and end_turn() when the others do.
class SharedOutput {
public:
    SharedOutput(Workspace& work, Output& output) : work_(work), output_(output), turn_(work, 1) {
        const Packing packing =
            broadcast(work.ranks(), std::vector{output.file().packing()}).front();
        if (work.ranks().rank() != 0)
            diverted_.emplace(
                std::make_unique<OutputFile>(packing, std::bind_front(&SharedOutput::take, this)));
    }

    // What this rank writes to. Within during(), it takes whole lines in any order, and waits while
    // rank 0 is behind. Otherwise the ranks' texts follow each other at end_turn().
    Output& own() { return diverted_ ? *diverted_ : output_; }
    // Runs `step`, while another thread passes on what it writes.
    void during(const std::function<void()>& step) {
        if (work_.ranks().size() == 1) {
            step();
            return;
        }
        set_state(State::running);
        std::future<void> passing = std::async(std::launch::async, [&] {
            try {
                pass_on();
            } catch (...) {
                set_state(State::failed);
                throw;
            }
        });
        try {
            step();
        } catch (...) {
            set_state(State::failed);
            passing.get();  // Its error may be the cause of this one.
            throw;
        }
        set_state(State::ended);
        passing.get();
    }

    void end_turn() {
        turn_.exchange(work_.ranks());
        FragmentReader read(work_);
        for (const Fragment& fragment : turn_[0]) output_.file().append(read(fragment));
        turn_ = {work_, 1};
        fragments_ = 0;
    }

    // Writes the sorter's entries, each a text, but for any that `drops` selects. Returns the
    // number that all ranks have written.
    std::uint64_t write_all(Sorter& sorter,
                            const std::function<bool(const SortedEntry&)>& drops = {}) {
        std::uint64_t written = 0;
        const auto write = [&](std::span<SortedEntry> entries) {
            if (drops) entries = {entries.begin(), std::ranges::remove_if(entries, drops).begin()};
            if (entries.empty()) return;
            written += entries.size();
            write_in_order(work_.runtime(), own(), entries.size(),
                           std::ranges::max(entries, {}, &SortedEntry::size).size + 1,
                           [&](std::size_t i, TextBuffer& text) { text.add(entries[i].bytes()); });
        };
        sorter.drain(write, [&] { end_turn(); });
        return sum_over(work_.ranks(), written);
    }

private:
    // Rank 0 takes about this much in a round, from all ranks together.
    static constexpr std::size_t kOutputRoundBytes = std::size_t{4} << 20;
    // A rank that has little to send joins a round this often, since others may be waiting for it.
    static constexpr std::chrono::milliseconds kRoundInterval{10};

    enum class State : std::uint8_t { running, ended, failed };

    void take(std::string_view bytes) {
        const std::size_t enough = kOutputRoundBytes / work_.ranks().size();
        std::unique_lock lock(mutex_);
        if (state_ == State::ended) {
            turn_.add(0, std::uint64_t{work_.ranks().rank()} << 32 | fragments_++, 1, bytes);
            return;
        }
        changed_.wait(lock, [&] { return unsent_.size() < enough || state_ == State::failed; });
        if (state_ == State::failed) throw Cancelled();
        unsent_ += bytes;
        if (unsent_.size() >= enough) changed_.notify_all();
    }

    // A message starts with "!" if its sender is waiting to write, and then no rank delays the next
    // round; with "+" if the sender may write more; and otherwise with ".".
    void pass_on() {
        Ranks& ranks = work_.ranks();
        Messages sent;
        Messages received;
        std::string own;
        for (bool more = true, busy = false; more;) {
            {
                std::unique_lock lock(mutex_);
                changed_.wait_for(lock, busy ? std::chrono::milliseconds() : kRoundInterval, [&] {
                    return unsent_.size() >= kOutputRoundBytes / ranks.size() ||
                           state_ != State::running;
                });
                if (state_ == State::failed) return;
                more = state_ == State::running;
                own.clear();
                own.swap(unsent_);
                changed_.notify_all();
            }
            const std::string_view state = more ? "+" : ".";
            sent.clear();
            for (unsigned rank = 0; rank < ranks.size(); ++rank) {
                sent.add(own.size() >= kOutputRoundBytes / ranks.size() ? "!" : state);
                if (rank == 0) sent.extend(own);
            }
            ranks.exchange(sent, received);
            more = busy = false;
            for (const std::string_view message : received.views()) {
                more = more || message[0] != '.';
                busy = busy || message[0] == '!';
                output_.file().append(message.substr(1));
            }
        }
    }

    void set_state(State state) {
        const std::lock_guard lock(mutex_);
        if (state_ != State::failed) state_ = state;
        changed_.notify_all();
    }

    Workspace& work_;
    Output& output_;
    std::optional<Output> diverted_;

    std::mutex mutex_;
    std::condition_variable changed_;
    std::string unsent_;
    State state_ = State::ended;

    Bins turn_;
    std::uint64_t fragments_ = 0;  // of this turn
};

}  // namespace slidesort::detail

#include "engine/divide/shared_output.hpp"

#include <chrono>
#include <future>

#include "engine/divide/exchange/collectives.hpp"
#include "engine/write/ordered_text.hpp"

namespace slidesort::detail {
namespace {

// Rank 0 takes about this much in a round, from all ranks together.
constexpr std::size_t kOutputRoundBytes = std::size_t{4} << 20;
// A rank that has little to send joins a round this often, since others may be waiting for it.
constexpr std::chrono::milliseconds kRoundInterval(10);
// Lines that one task compresses.
constexpr std::size_t kLinesOfPiece = 4096;

}  // namespace

SharedOutput::SharedOutput(Workspace& work, Output& output)
    : work_(work),
      output_(output),
      packing_(broadcast(work.ranks(), std::vector{output.file().packing()}).front()),
      turn_(work, 1) {}

void SharedOutput::write(std::string_view text) {
    if (work_.ranks().rank() == 0) {
        output_.write(text);
        return;
    }
    std::string room;
    const std::string_view bytes = packed(packing_, text, room);
    const std::size_t enough = kOutputRoundBytes / work_.ranks().size();
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return unsent_.size() < enough || state_ == State::failed; });
    if (state_ == State::failed) throw Cancelled();
    unsent_ += bytes;
    if (unsent_.size() >= enough) changed_.notify_all();
}

void SharedOutput::set_state(State state) {
    const std::lock_guard lock(mutex_);
    if (state_ != State::failed) state_ = state;
    changed_.notify_all();
}

// A message starts with "!" if its sender is waiting to write, and then no rank delays the next
// round; with "+" if the sender may write more; and otherwise with ".".
void SharedOutput::pass_on() {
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

void SharedOutput::during(const std::function<void()>& step) {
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

void SharedOutput::write_sorted(std::span<const SortedEntry> entries) {
    if (entries.empty()) return;
    const auto add = [&](std::size_t i, TextBuffer& text) {
        text.add(std::string_view(entries[i].text, entries[i].size));
    };
    if (work_.ranks().rank() == 0) {
        write_in_order(work_.runtime(), output_, entries.size(),
                       std::ranges::max(entries, {}, &SortedEntry::size).size, add);
        return;
    }
    const std::uint64_t first = std::uint64_t{work_.ranks().rank()} << 32 | pieces_;
    pieces_ += entries.size() / kLinesOfPiece + 1;
    work_.runtime().for_slices(
        entries.size(), kLinesOfPiece, [&](std::size_t begin, std::size_t end) {
            TextBuffer text(work_.memory());
            for (std::size_t i = begin; i < end; ++i) add(i, text);
            std::string room;
            turn_.add(0, first + begin / kLinesOfPiece, 1, packed(packing_, text.view(), room));
        });
}

void SharedOutput::end_turn() {
    turn_.exchange(work_.ranks());
    FragmentReader read(work_);
    for (const Fragment& fragment : turn_[0]) output_.file().append(read(fragment));
    turn_ = {work_, 1};
    pieces_ = 0;
}

}  // namespace slidesort::detail

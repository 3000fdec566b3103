// oneTBB starts all workers of an arena at once. So it gets only the first slots to fill, and the
// others are reserved for recruits: threads that wait in the arena, and run its tasks meanwhile.
#include "engine/runtime/crew.hpp"

#include <oneapi/tbb/flow_graph.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <ctime>
#include <list>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

namespace slidesort::detail {
namespace {

// So many start at once, since any job may be heavy.
constexpr unsigned kFirstThreads = 32;
// A few times what a thread costs. Less reaches all threads sooner, and wastes more in a small job.
constexpr double kSecondsPerThread = 0.02;
// How often the CPU time is looked at. A look takes longer with every thread.
constexpr std::chrono::milliseconds kPause{2};

class Crew;
thread_local Crew* own_crew = nullptr;

class Crew {
public:
    // It starts with `first` threads, and grows up to `most`.
    Crew(unsigned slots, unsigned first, unsigned most, const std::function<double()>& spent)
        : arena_(static_cast<int>(slots), slots - first + 1),
          most_(most),
          spent_(spent),
          size_(first),
          outer_(std::exchange(own_crew, this)) {}
    Crew(const Crew&) = delete;
    Crew& operator=(const Crew&) = delete;
    ~Crew() {
        own_crew = outer_;
        {
            const std::lock_guard lock(mutex_);
            over_ = true;
        }
        changed_.notify_all();
        for (Recruit& recruit : recruits_) {
            if (recruit.duty) recruit.duty->release_wait();
        }
        for (Recruit& recruit : recruits_) {
            if (recruit.thread.joinable()) recruit.thread.join();
        }
    }

    void run(const std::function<void()>& job) {
        arena_.execute([&] {
            {
                const std::lock_guard lock(mutex_);
                call_next();
            }
            job();
        });
    }

    void expect(double seconds) {
        const std::lock_guard lock(mutex_);
        due_ = std::max(due_, threads_worth(seconds, most_));
        changed_.notify_all();
    }

    unsigned size() {
        const std::lock_guard lock(mutex_);
        return size_;
    }

private:
    struct Recruit {
        std::optional<tbb::flow::graph> duty;  // empty, and only there to be waited for
        std::thread thread;
    };

    // With the lock held.
    void call_next() {
        if (size_ >= most_) return;
        try {
            Recruit& next = recruits_.emplace_back();
            next.thread = std::thread([this, &next] { serve(next); });
        } catch (const std::exception&) {
            most_ = size_;  // the system has no more threads to give
        }
    }

    // Each recruit waits until it is due, and then calls the next.
    void serve(Recruit& self) {
        std::unique_lock lock(mutex_);
        while (!over_ && size_ >= due_) {
            due_ = threads_worth(spent_(), most_);
            if (size_ >= due_) changed_.wait_for(lock, kPause);
        }
        if (over_) return;
        ++size_;
        call_next();
        own_crew = this;
        arena_.execute([&] {
            tbb::flow::graph& duty = self.duty.emplace();
            duty.reserve_wait();
            lock.unlock();
            duty.wait_for_all();
        });
    }

    tbb::task_arena arena_;
    unsigned most_;
    const std::function<double()>& spent_;
    std::mutex mutex_;
    std::condition_variable changed_;
    unsigned size_;
    unsigned due_ = 0;
    bool over_ = false;
    std::list<Recruit> recruits_;
    Crew* outer_;
};

}  // namespace

unsigned threads_worth(double seconds, unsigned allowed) {
    return static_cast<unsigned>(
        std::min<double>(std::max<double>(seconds / kSecondsPerThread, kFirstThreads), allowed));
}

double process_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

void run_with_crew(unsigned threads, const std::function<void()>& job,
                   const std::function<double()>& spent) {
    const auto most = static_cast<unsigned>(std::min<std::size_t>(
        threads, tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism)));
    const unsigned first = threads_worth(spent(), most);
    if (first < most) {
        Crew(threads, first, most, spent).run(job);
    } else if (static_cast<int>(threads) == tbb::this_task_arena::max_concurrency()) {
        job();
    } else {
        tbb::task_arena(static_cast<int>(threads)).execute(job);
    }
}

bool has_crew() { return own_crew != nullptr; }

void expect_seconds(double seconds) {
    if (has_crew()) own_crew->expect(seconds);
}

unsigned threads_at_work(unsigned allowed) {
    return has_crew() ? std::min(own_crew->size(), allowed) : allowed;
}

}  // namespace slidesort::detail

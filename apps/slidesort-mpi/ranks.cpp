#include "apps/slidesort-mpi/ranks.hpp"

#include <climits>

#include <slidesort/error.hpp>

#include "apps/slidesort-mpi/waiting.hpp"

namespace slidesort::cli {
namespace {

// A longer pause takes less time from the search, and delays the round more.
constexpr std::chrono::microseconds kLongestPause(1000);

// Where messages lie, in units of Messages::kUnit.
struct Places {
    explicit Places(const std::vector<std::size_t>& sizes) {
        for (const std::size_t size : sizes) {
            starts.push_back(static_cast<int>(bytes / Messages::kUnit));
            counts.push_back(static_cast<int>(Messages::padded(size) / Messages::kUnit));
            bytes += Messages::padded(size);
        }
        if (bytes / Messages::kUnit > INT_MAX) throw Error("a round is too large for MPI to count");
    }

    std::vector<int> starts;
    std::vector<int> counts;
    std::size_t bytes = 0;
};

MPI_Datatype unit_type() {
    static MPI_Datatype type = [] {
        MPI_Datatype made = MPI_DATATYPE_NULL;
        MPI_Type_contiguous(Messages::kUnit, MPI_BYTE, &made);
        MPI_Type_commit(&made);
        return made;
    }();
    return type;
}

unsigned of_world(int (*ask)(MPI_Comm, int*)) {
    int value = 0;
    ask(MPI_COMM_WORLD, &value);
    return static_cast<unsigned>(value);
}

}  // namespace

MpiRanks::MpiRanks() : rank_(of_world(MPI_Comm_rank)), size_(of_world(MPI_Comm_size)) {}

void MpiRanks::exchange(const Messages& sent, Messages& received) {
    static_assert(sizeof(std::size_t) == sizeof(std::uint64_t));
    MPI_Request request = MPI_REQUEST_NULL;
    received.sizes.resize(size_);
    MPI_Ialltoall(sent.sizes.data(), 1, MPI_UINT64_T, received.sizes.data(), 1, MPI_UINT64_T,
                  MPI_COMM_WORLD, &request);
    wait_for(request, kLongestPause);

    const Places from(sent.sizes);
    const Places to(received.sizes);
    received.bytes.resize(to.bytes);
    MPI_Ialltoallv(sent.bytes.data(), from.counts.data(), from.starts.data(), unit_type(),
                   received.bytes.data(), to.counts.data(), to.starts.data(), unit_type(),
                   MPI_COMM_WORLD, &request);
    wait_for(request, kLongestPause);
}

}  // namespace slidesort::cli

// The library's plans, with Ceph's chunk numbers, and a bounded cache of them.
#pragma once

#include <bitset>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <unordered_map>
#include <vector>

#include "handles.h"

namespace maxrec {

// Ceph numbers chunks with a signed byte.
constexpr int MAX_CHUNKS = 127;

using ChunkSet = std::bitset<MAX_CHUNKS>;

struct ChunkPlan {
    Owned<maxrec_plan> handle;
    std::vector<int> reads;
    std::vector<int> writes;

    // The buffers are in the order of `reads` and of `writes`.
    void run(const uint8_t *const *inputs, uint8_t *const *outputs, size_t length) const {
        check(maxrec_plan_run(handle.get(), inputs, reads.size(), outputs, writes.size(), length));
    }
};

// Null means that the wanted chunks cannot be rebuilt.
using SharedPlan = std::shared_ptr<const ChunkPlan>;

struct PlanRequest {
    ChunkSet wanted;
    ChunkSet available;
    // The cost of reading each chunk. Empty if all cost the same.
    std::vector<uint32_t> costs = {};
    // If true, a data chunk that is not available is all zeros, rather than lost.
    bool zero_fill = false;

    bool operator==(const PlanRequest &) const = default;
};

// When the cache is full, it is emptied. A cluster has few different losses at one time, so it soon
// holds the useful plans again.
class PlanCache {
public:
    static constexpr size_t MAX_BYTES = 8 << 20;

    explicit PlanCache(size_t symbol_bytes) : coefficient_bytes(32 * symbol_bytes * symbol_bytes) {}

    template <class Make> SharedPlan get(const PlanRequest &request, Make make) {
        {
            std::shared_lock reading(mutex);
            if (auto found = plans.find(request); found != plans.end()) return found->second;
        }
        SharedPlan plan = make();
        const size_t coefficients = plan ? plan->reads.size() * plan->writes.size() : 0;
        const size_t weight = ENTRY_BYTES + coefficients * coefficient_bytes;

        std::unique_lock writing(mutex);
        if (bytes + weight > MAX_BYTES) {
            plans.clear();
            bytes = 0;
        }
        if (plans.emplace(request, plan).second) bytes += weight;
        return plan;
    }

private:
    // Estimates of memory use: for the lists of one entry, and for the tables of one coefficient.
    static constexpr size_t ENTRY_BYTES = 4096;
    const size_t coefficient_bytes;

    struct HashRequest {
        size_t operator()(const PlanRequest &request) const {
            const std::hash<ChunkSet> of_set;
            size_t hash = of_set(request.wanted) * 31 + of_set(request.available);
            for (uint32_t cost : request.costs) hash = hash * 31 + cost;
            return hash;
        }
    };

    std::shared_mutex mutex;
    std::unordered_map<PlanRequest, SharedPlan, HashRequest> plans;
    size_t bytes = 0;
};

} // namespace maxrec

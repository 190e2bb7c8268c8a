// A code in Ceph's numbering of chunks. It knows nothing of Ceph's types.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "placement.h"
#include "plans.h"

namespace maxrec {

// Any number of threads may use one.
class ChunkCoder {
public:
    ChunkCoder(const std::string &descriptor, bool by_rack);

    // An OSD asks for a code once for each placement group. They all share one, and its plans.
    static std::shared_ptr<const ChunkCoder> shared(const std::string &descriptor, bool by_rack);

    const maxrec_codec *codec() const { return handle.get(); }
    int data_count() const { return data_shards; }
    int total_count() const { return static_cast<int>(chunk_of_shard.size()); }
    const ChunkSet &data_chunks() const { return data; }
    const ChunkSet &all_chunks() const { return all; }
    int chunk_of(int shard) const { return chunk_of_shard[shard]; }
    // Empty unless each group is kept in a rack.
    const RackShards &racks() const { return rack_shards; }

    // Writes the parity from the data.
    const ChunkPlan &encoder() const { return *whole_encoder; }

    // Writes those of the wanted chunks that are not available.
    SharedPlan plan(const PlanRequest &request) const;

    // The chunks to fetch: the wanted ones that are available, and what the plan reads.
    std::optional<ChunkSet> chunks_to_read(const PlanRequest &request) const;

    // Brings a parity chunk up to date, given the XOR of a data chunk's old and new bytes.
    void add_difference(int data_chunk, const uint8_t *difference, int parity_chunk,
                        uint8_t *parity, size_t length) const;

    // `difference` may be `old_bytes` or `new_bytes`.
    void find_difference(const uint8_t *old_bytes, const uint8_t *new_bytes, uint8_t *difference,
                         size_t length) const;

private:
    void prepare_updates(int data_shard);
    std::vector<size_t> shards_in(const ChunkSet &chunks) const;
    SharedPlan make_plan(const PlanRequest &request) const;
    SharedPlan in_chunks(Owned<maxrec_plan> plan) const;

    Owned<maxrec_codec> handle;
    // A group of two, whose parity is their XOR.
    Owned<maxrec_codec> pair;
    int data_shards;
    RackShards rack_shards;
    std::vector<int> chunk_of_shard;
    ChunkSet data;
    ChunkSet all;
    SharedPlan whole_encoder;
    // For each data chunk, and each parity chunk that depends on it.
    std::map<std::pair<int, int>, Owned<maxrec_update>> updates;
    mutable RecentPlans recent;
};

} // namespace maxrec

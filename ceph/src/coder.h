// Translates between the library's shard numbers and Ceph's chunk numbers. It uses no type of Ceph.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "placement.h"
#include "plans.h"

namespace maxrec {

// Several threads may use one ChunkCoder at the same time.
class ChunkCoder {
public:
    ChunkCoder(const std::string &descriptor, bool by_rack);

    // An OSD asks for the code once for each placement group. They all get the same ChunkCoder, so
    // that they share its cache of plans.
    static std::shared_ptr<const ChunkCoder> shared(const std::string &descriptor, bool by_rack);

    const maxrec_codec *codec() const { return handle.get(); }
    int data_count() const { return data_shards; }
    int total_count() const { return static_cast<int>(chunk_of_shard.size()); }
    const ChunkSet &data_chunks() const { return data; }
    const ChunkSet &all_chunks() const { return all; }
    int chunk_of(int shard) const { return chunk_of_shard[shard]; }
    // Empty unless each group is kept in a rack.
    const RackShards &racks() const { return rack_shards; }

    // The plan that computes all the parities from the data.
    const ChunkPlan &encoder() const { return *whole_encoder; }

    // The plan that rebuilds the wanted chunks that are not available, or null if there is none.
    SharedPlan plan(const PlanRequest &request) const;

    // The wanted chunks that are available, plus the chunks that are needed to rebuild the others.
    std::optional<ChunkSet> chunks_to_read(const PlanRequest &request) const;

    // The available data chunks, and then each available parity, in the order of shards, that
    // cannot be computed from the chunks before it. These determine as much as `available` does.
    ChunkSet first_basis(const ChunkSet &available) const;

    // Brings a parity chunk up to date, given the XOR of a data chunk's old and new bytes.
    void add_difference(int data_chunk, const uint8_t *difference, int parity_chunk,
                        uint8_t *parity, size_t length) const;

    // XORs the old and new bytes. `difference` may be the same buffer as either of them.
    void find_difference(const uint8_t *old_bytes, const uint8_t *new_bytes, uint8_t *difference,
                         size_t length) const;

private:
    void prepare_updates(int data_shard);
    std::vector<size_t> shards_in(const ChunkSet &chunks) const;
    SharedPlan make_plan(const PlanRequest &request) const;
    SharedPlan in_chunks(Owned<maxrec_plan> plan) const;

    Owned<maxrec_codec> handle;
    // A code with two data shards and one local parity. Encoding with it XORs two buffers.
    Owned<maxrec_codec> xor_codec;
    int data_shards;
    RackShards rack_shards;
    std::vector<int> chunk_of_shard;
    ChunkSet data;
    ChunkSet all;
    SharedPlan whole_encoder;
    // The key is a data chunk and a parity chunk that depends on it.
    std::map<std::pair<int, int>, Owned<maxrec_update>> updates;
    mutable PlanCache cache;
};

} // namespace maxrec

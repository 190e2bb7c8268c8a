// Encodes and decodes stripes that are held in Ceph's buffer lists.
//
// Reef keeps chunks in std::set and std::map. Tentacle also has containers of its own. These
// templates work with both kinds. `Id` is the type that the container uses for a chunk's number.
#pragma once

#include <array>
#include <limits>

#include "include/buffer.h"

#include "coder.h"

namespace maxrec {

using ceph::bufferlist;
using ceph::bufferptr;

// One cache line, which is also a multiple of every symbol size. The stripe width of existing pools
// depends on this number, so it must never change.
constexpr unsigned CHUNK_ALIGNMENT = 64;

inline unsigned chunk_length(const ChunkCoder &coder, uint64_t stripe_width) {
    const uint64_t row = uint64_t{CHUNK_ALIGNMENT} * coder.data_count();
    return static_cast<unsigned>((stripe_width + row - 1) / row * CHUNK_ALIGNMENT);
}

template <class Id> Id id_of(int chunk) { return Id(static_cast<int8_t>(chunk)); }

// The chunks that a set lists, or that a map has as keys.
template <class Container> ChunkSet chunks_in(const ChunkCoder &coder, const Container &container) {
    ChunkSet chunks;
    for (const auto &entry : container) {
        int chunk = 0;
        if constexpr (requires { entry.first; }) {
            chunk = static_cast<int>(entry.first);
        } else {
            chunk = static_cast<int>(entry);
        }
        if (chunk < 0 || chunk >= coder.total_count()) {
            refuse("the layout has no chunk " + std::to_string(chunk));
        }
        chunks.set(chunk);
    }
    return chunks;
}

template <class Id, class Set> void insert_all(const ChunkSet &chunks, Set &set) {
    for (int chunk = 0; chunk < MAX_CHUNKS; chunk++) {
        if (chunks[chunk]) set.insert(id_of<Id>(chunk));
    }
}

template <class Id, class Map> void erase_all(const ChunkSet &chunks, Map &map) {
    for (int chunk = 0; chunk < MAX_CHUNKS; chunk++) {
        if (chunks[chunk]) map.erase(id_of<Id>(chunk));
    }
}

// Tells Ceph to read these chunks whole. Ceph counts in sub-chunks, and each of our chunks is one.
template <class Id, class Map> void insert_whole(const ChunkSet &chunks, Map &ranges) {
    for (int chunk = 0; chunk < MAX_CHUNKS; chunk++) {
        if (chunks[chunk]) ranges[id_of<Id>(chunk)] = {{0, 1}};
    }
}

template <class Id, class Set, class Costs>
int find_cheapest(const ChunkCoder &coder, const Set &wanted, const Costs &available, Set &reads) {
    PlanRequest request = {chunks_in(coder, wanted), chunks_in(coder, available)};
    request.costs.resize(coder.total_count());
    for (const auto &[id, cost] : available) {
        if (cost < 0) return -EINVAL;
        request.costs[static_cast<int>(id)] = cost;
    }
    const auto chunks = coder.chunks_to_read(request);
    if (chunks) insert_all<Id>(*chunks, reads);
    return chunks ? 0 : -EIO;
}

// Collects the addresses of the buffers for one run of a plan, and checks that their lengths agree.
class PlanRun {
public:
    PlanRun(const ChunkPlan &to_run, unsigned chunk_bytes) : plan(to_run), length(chunk_bytes) {}

    template <class Id, class Map> void read_from(const Map &chunks) {
        for (size_t i = 0; i < plan.reads.size(); i++) {
            inputs[i] = readable(chunks.at(id_of<Id>(plan.reads[i])));
        }
    }

    // Runs the plan, and writes into the caller's buffers.
    template <class Id, class Map> void write_to(Map &chunks) {
        for (size_t i = 0; i < plan.writes.size(); i++) {
            auto &chunk = chunks.at(id_of<Id>(plan.writes[i]));
            check_length(chunk.length());
            outputs[i] = reinterpret_cast<uint8_t *>(chunk.c_str());
        }
        plan.run(inputs.data(), outputs.data(), length);
    }

    // Runs the plan, and returns all the outputs in one buffer. With chunks of 4 KiB, allocating
    // each output separately would take much of the time.
    bufferptr write_to_new() {
        const uint64_t bytes = uint64_t{length} * plan.writes.size();
        if (bytes > std::numeric_limits<unsigned>::max()) refuse("the stripe is too large");
        bufferptr all(ceph::buffer::create_aligned(static_cast<unsigned>(bytes), CHUNK_ALIGNMENT));
        auto *start = reinterpret_cast<uint8_t *>(all.c_str());
        for (size_t i = 0; i < plan.writes.size(); i++) outputs[i] = start + i * length;
        plan.run(inputs.data(), outputs.data(), length);
        return all;
    }

private:
    void check_length(unsigned found) const {
        if (found != length) refuse("the chunks differ in length");
    }

    const uint8_t *readable(const bufferptr &chunk) const {
        check_length(chunk.length());
        return length == 0 ? nullptr : reinterpret_cast<const uint8_t *>(chunk.c_str());
    }

    // A chunk is copied only if it is split across several buffers.
    const uint8_t *readable(const bufferlist &chunk) {
        check_length(chunk.length());
        if (length == 0) return nullptr;
        if (chunk.front().length() == length) return readable(chunk.front());
        bufferptr &copy =
            copies.emplace_back(ceph::buffer::create_aligned(length, CHUNK_ALIGNMENT));
        chunk.begin().copy(length, copy.c_str());
        return readable(copy);
    }

    const ChunkPlan &plan;
    const unsigned length;
    std::array<const uint8_t *, MAX_CHUNKS> inputs;
    std::array<uint8_t *, MAX_CHUNKS> outputs;
    std::vector<bufferptr> copies;
};

template <class Map> unsigned first_length(const Map &chunks) {
    return chunks.empty() ? 0 : (*chunks.begin()).second.length();
}

// Adds to `results` the chunks that `plan` writes.
template <class Id, class Map>
void compute(const ChunkPlan &plan, const Map &chunks, Map &results) {
    const unsigned length = first_length(chunks);
    PlanRun run(plan, length);
    run.read_from<Id>(chunks);
    const bufferptr outputs = run.write_to_new();
    unsigned offset = 0;
    for (int chunk : plan.writes) {
        bufferlist &result = results[id_of<Id>(chunk)];
        result.clear();
        result.push_back(bufferptr(outputs, offset, length));
        offset += length;
    }
}

// The data chunks point into `content`. They are not copies.
template <class Id, class Set, class Map>
int encode_stripe(const ChunkCoder &coder, const Set &wanted, const bufferlist &content,
                  Map &chunks) {
    if (!chunks.empty()) return -EINVAL;
    const ChunkSet unwanted = coder.all_chunks() & ~chunks_in(coder, wanted);
    const unsigned length = chunk_length(coder, content.length());
    unsigned offset = 0;
    for (int shard = 0; shard < coder.data_count(); shard++) {
        bufferlist &chunk = chunks[id_of<Id>(coder.chunk_of(shard))];
        const unsigned filled = std::min(length, content.length() - offset);
        if (filled > 0) chunk.substr_of(content, offset, filled);
        if (filled < length) chunk.append_zero(length - filled);
        offset += filled;
    }
    compute<Id>(coder.encoder(), chunks, chunks);
    if (unwanted.any()) erase_all<Id>(unwanted, chunks);
    return 0;
}

// Rebuilds the wanted chunks that are not in `chunks`, and adds them to `rebuilt`.
template <class Id, class Map>
int rebuild(const ChunkCoder &coder, const ChunkSet &wanted, const Map &chunks, Map &rebuilt) {
    const ChunkSet available = chunks_in(coder, chunks);
    if ((wanted & ~available).none()) return 0;
    const SharedPlan plan = coder.plan({wanted, available});
    if (plan) compute<Id>(*plan, chunks, rebuilt);
    return plan ? 0 : -EIO;
}

template <class Id, class Set, class Map>
int decode_stripe(const ChunkCoder &coder, const Set &want, const Map &chunks, Map &decoded) {
    const ChunkSet wanted = chunks_in(coder, want);
    if (const int result = rebuild<Id>(coder, wanted, chunks, decoded)) return result;
    for (const auto &[id, chunk] : chunks) {
        if (wanted[static_cast<int>(id)]) decoded[id] = chunk;
    }
    return 0;
}

// Rebuilds chunks into the caller's buffers. Ceph trusts every buffer that is in the map
// afterwards, even one that it did not ask for. So we fill them all if we can. Otherwise we fill
// the `required` ones, and remove the unfilled ones from the map.
template <class Id, class Map>
int rebuild_into(const ChunkCoder &coder, const ChunkSet &required, const Map &chunks,
                 Map &buffers) {
    const ChunkSet available = chunks_in(coder, chunks);
    const ChunkSet offered = chunks_in(coder, buffers);
    SharedPlan plan = coder.plan({offered, available});
    if (!plan) {
        plan = coder.plan({required, available});
        if (!plan) return -EIO;
        erase_all<Id>(offered & ~required & ~available, buffers);
    }
    PlanRun run(*plan, first_length(chunks));
    run.read_from<Id>(chunks);
    run.write_to<Id>(buffers);
    return 0;
}

} // namespace maxrec

#include "coder.h"

#include <numeric>

namespace maxrec {

ChunkCoder::ChunkCoder(const std::string &descriptor, bool by_rack)
    : handle(make_codec(descriptor, MAXREC_CODEC_DESCRIPTOR)), xor_codec(make_codec("2+1+0")),
      data_shards(static_cast<int>(maxrec_codec_data_shards(codec()))),
      chunk_of_shard(maxrec_codec_total_shards(codec())),
      cache(maxrec_codec_symbol_bytes(codec())) {
    if (total_count() > MAX_CHUNKS) {
        refuse("the layout has " + std::to_string(total_count()) + " shards, and Ceph allows " +
               std::to_string(MAX_CHUNKS));
    }
    std::iota(chunk_of_shard.begin(), chunk_of_shard.end(), 0);
    if (by_rack) rack_shards = assign_racks(codec());
    int next = 0;
    for (const auto &shards : rack_shards) {
        for (size_t shard : shards) chunk_of_shard[shard] = next++;
    }
    for (int shard = 0; shard < total_count(); shard++) {
        all.set(chunk_of(shard));
        data.set(chunk_of(shard), shard < data_shards);
    }
    maxrec_plan *made = nullptr;
    check(maxrec_plan_encoder(codec(), &made));
    whole_encoder = in_chunks(Owned<maxrec_plan>(made));
    for (int shard = 0; shard < data_shards; shard++) prepare_updates(shard);
}

void ChunkCoder::prepare_updates(int data_shard) {
    maxrec_update *made = nullptr;
    check(maxrec_update_new(codec(), data_shard, &made));
    const Owned<maxrec_update> whole(made);
    size_t count = 0;
    const size_t *parities = maxrec_update_writes(whole.get(), &count);
    for (size_t i = 0; i < count; i++) {
        check(maxrec_update_only(whole.get(), parities[i], &made));
        Owned<maxrec_update> single(made);
        updates[{chunk_of(data_shard), chunk_of_shard[parities[i]]}] = std::move(single);
    }
}

std::shared_ptr<const ChunkCoder> ChunkCoder::shared(const std::string &descriptor, bool by_rack) {
    static std::mutex mutex;
    static std::map<std::pair<std::string, bool>, std::weak_ptr<const ChunkCoder>> in_use;

    const std::lock_guard lock(mutex);
    std::erase_if(in_use, [](const auto &entry) { return entry.second.expired(); });
    auto &entry = in_use[{descriptor, by_rack}];
    auto coder = entry.lock();
    if (!coder) entry = coder = std::make_shared<const ChunkCoder>(descriptor, by_rack);
    return coder;
}

SharedPlan ChunkCoder::plan(const PlanRequest &request) const {
    return cache.get(request, [&] { return make_plan(request); });
}

std::optional<ChunkSet> ChunkCoder::chunks_to_read(const PlanRequest &request) const {
    ChunkSet chunks = request.wanted & request.available;
    if (chunks == request.wanted) return chunks;
    const SharedPlan repair = plan(request);
    if (!repair) return std::nullopt;
    for (int chunk : repair->reads) chunks.set(chunk);
    return chunks;
}

ChunkSet ChunkCoder::first_basis(const ChunkSet &available) const {
    ChunkSet basis = available & data;
    for (int shard = data_shards; shard < total_count() && basis.count() < data.count(); shard++) {
        const ChunkSet parity = ChunkSet().set(chunk_of(shard));
        if ((available & parity).any() && !plan({parity, basis})) basis |= parity;
    }
    return basis;
}

void ChunkCoder::add_difference(int data_chunk, const uint8_t *difference, int parity_chunk,
                                uint8_t *parity, size_t length) const {
    const auto update = updates.find({data_chunk, parity_chunk});
    if (update == updates.end()) return;
    check(maxrec_update_run_difference_at(update->second.get(), 0, difference, length, &parity, 1,
                                          length));
}

void ChunkCoder::find_difference(const uint8_t *old_bytes, const uint8_t *new_bytes,
                                 uint8_t *difference, size_t length) const {
    if (difference == old_bytes) return check(maxrec_xor(codec(), new_bytes, difference, length));
    if (difference == new_bytes) return check(maxrec_xor(codec(), old_bytes, difference, length));
    const uint8_t *versions[] = {old_bytes, new_bytes};
    check(maxrec_encode(xor_codec.get(), versions, 2, &difference, 1, length));
}

std::vector<size_t> ChunkCoder::shards_in(const ChunkSet &chunks) const {
    std::vector<size_t> shards;
    for (int shard = 0; shard < total_count(); shard++) {
        if (chunks[chunk_of(shard)]) shards.push_back(shard);
    }
    return shards;
}

SharedPlan ChunkCoder::make_plan(const PlanRequest &request) const {
    const auto missing = shards_in(request.zero_fill ? ~data : ~request.available);
    const auto wanted = shards_in(request.wanted & ~request.available);
    std::vector<uint32_t> costs;
    for (int chunk : chunk_of_shard) {
        const uint32_t cost = request.costs.empty() ? 1 : request.costs[chunk];
        // Ceph reads a wanted chunk anyway, so the plan can use it at no cost.
        costs.push_back(request.wanted[chunk] ? 0 : cost);
    }

    maxrec_plan *made = nullptr;
    const maxrec_status status =
        maxrec_plan_new(codec(), missing.data(), missing.size(), wanted.data(), wanted.size(),
                        costs.data(), costs.size(), 0, &made);
    if (status == MAXREC_ERROR_UNRECOVERABLE) return nullptr;
    check(status);
    Owned<maxrec_plan> whole(made);
    if (!request.zero_fill) return in_chunks(std::move(whole));

    const auto given = shards_in(request.available);
    check(maxrec_plan_share(whole.get(), given.data(), given.size(), &made));
    return in_chunks(Owned<maxrec_plan>(made));
}

SharedPlan ChunkCoder::in_chunks(Owned<maxrec_plan> plan) const {
    auto chunks = [&](auto list_shards) {
        size_t count = 0;
        const size_t *shards = list_shards(plan.get(), &count);
        std::vector<int> list(count);
        for (size_t i = 0; i < count; i++) list[i] = chunk_of_shard[shards[i]];
        return list;
    };
    auto reads = chunks(maxrec_plan_reads);
    auto writes = chunks(maxrec_plan_writes);
    return std::make_shared<const ChunkPlan>(
        ChunkPlan{std::move(plan), std::move(reads), std::move(writes)});
}

} // namespace maxrec

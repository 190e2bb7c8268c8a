// The calls that Tentacle adds, for pools with allow_ec_optimizations.
#pragma once

#include "classic.h"

namespace maxrec {

class OptimisedCalls : public ClassicCalls {
public:
    using BufferMap = shard_id_map<bufferptr>;

    using ClassicCalls::decode;
    using ClassicCalls::decode_chunks;
    using ClassicCalls::encode;
    using ClassicCalls::encode_chunks;
    using ClassicCalls::minimum_to_decode;
    using ClassicCalls::minimum_to_decode_with_cost;

    // The monitor checks OPTIMIZED_SUPPORTED when it turns the pool's flag on, and never again. The
    // OSDs use the other flags, so a pool that is already optimised keeps those.
    plugin_flags get_supported_optimizations() const override {
        plugin_flags flags =
            FLAG_EC_PLUGIN_PARTIAL_READ_OPTIMIZATION | FLAG_EC_PLUGIN_PARTIAL_WRITE_OPTIMIZATION;
        // To compute a delta, an OSD puts the old and new bytes in the slots of chunks 0 and 1, in
        // the same map as the parities. So neither of those chunks may be a parity.
        if (!coder().data_chunks()[0] || !coder().data_chunks()[1]) return flags;
        flags |= FLAG_EC_PLUGIN_PARITY_DELTA_OPTIMIZATION;
        if (data_comes_first()) flags |= FLAG_EC_PLUGIN_OPTIMIZED_SUPPORTED;
        return flags;
    }

    size_t get_minimum_granularity() override { return maxrec_codec_symbol_bytes(coder().codec()); }

    int minimum_to_decode(const shard_id_set &want, const shard_id_set &have, shard_id_set &reads,
                          shard_id_map<std::vector<std::pair<int, int>>> *ranges) override {
        return guarded([&] {
            const auto chunks = chunks_to_read(chunks_in(coder(), want), chunks_in(coder(), have));
            if (!chunks) return -EIO;
            insert_all<shard_id_t>(*chunks, reads);
            if (ranges) insert_whole<shard_id_t>(*chunks, *ranges);
            return 0;
        });
    }

    int minimum_to_decode_with_cost(const shard_id_set &wanted, const shard_id_map<int> &available,
                                    shard_id_set *reads) override {
        return guarded(
            [&] { return find_cheapest<shard_id_t>(coder(), wanted, available, *reads); });
    }

    int encode(const shard_id_set &wanted, const bufferlist &content,
               shard_id_map<bufferlist> *chunks) override {
        return guarded(
            [&] { return encode_stripe<shard_id_t>(coder(), wanted, content, *chunks); });
    }

    int decode(const shard_id_set &wanted, const shard_id_map<bufferlist> &chunks,
               shard_id_map<bufferlist> *decoded, int) override {
        return guarded(
            [&] { return decode_stripe<shard_id_t>(coder(), wanted, chunks, *decoded); });
    }

    // An OSD leaves out data chunks that are all zeros, such as those past the end of an object.
    int encode_chunks(const BufferMap &data, BufferMap &parities) override {
        return guarded([&] {
            const ChunkSet wanted = chunks_in(coder(), parities);
            if ((wanted & coder().data_chunks()).any()) return -EINVAL;
            const ChunkSet given = chunks_in(coder(), data) & coder().data_chunks();
            const SharedPlan plan = coder().plan({wanted, given, {}, true});
            PlanRun run(*plan, first_length(parities));
            run.read_from<shard_id_t>(data);
            run.write_to<shard_id_t>(parities);
            return 0;
        });
    }

    int decode_chunks(const shard_id_set &want, BufferMap &chunks, BufferMap &buffers) override {
        return guarded([&] {
            const ChunkSet wanted = chunks_in(coder(), want), offered = chunks_in(coder(), buffers);
            // If the OSD wants a chunk but gives no buffer for it, the chunk is a parity. The OSD
            // will encode it from the buffers that it did give, so we must fill them all.
            const bool will_encode = (wanted & ~offered & ~chunks_in(coder(), chunks)).any();
            const ChunkSet required = will_encode ? offered : offered & wanted;
            return rebuild_into<shard_id_t>(coder(), required, chunks, buffers);
        });
    }

    void encode_delta(const bufferptr &old_data, const bufferptr &new_data,
                      bufferptr *delta) override {
        or_abort([&] {
            const unsigned length = delta->length();
            if (old_data.length() != length || new_data.length() != length) refuse(UNEQUAL);
            if (length == 0) return;
            coder().find_difference(bytes(old_data), bytes(new_data), bytes(*delta), length);
        });
    }

    void apply_delta(const BufferMap &deltas, BufferMap &parities) override {
        or_abort([&] {
            const ChunkSet changed = chunks_in(coder(), deltas) & coder().data_chunks();
            const ChunkSet updated = chunks_in(coder(), parities) & ~coder().data_chunks();
            for (const auto &[data_id, delta] : deltas) {
                if (!changed[static_cast<int>(data_id)]) continue;
                for (auto &&[parity_id, parity] : parities) {
                    if (!updated[static_cast<int>(parity_id)]) continue;
                    if (parity.length() != delta.length()) refuse(UNEQUAL);
                    if (delta.length() == 0) continue;
                    coder().add_difference(static_cast<int>(data_id), bytes(delta),
                                           static_cast<int>(parity_id), bytes(parity),
                                           delta.length());
                }
            }
        });
    }

private:
    static constexpr const char *UNEQUAL = "the buffers of a parity delta differ in length";

    // Only chunk 0 and the parities can be the primary. When chunk 0 is down, Ceph looks for the
    // first parity at chunk k, whatever the plug-in's mapping says. If the parity is elsewhere, the
    // placement group has no primary and hangs.
    bool data_comes_first() const {
        for (int shard = 0; shard < coder().data_count(); shard++) {
            if (coder().chunk_of(shard) != shard) return false;
        }
        return true;
    }

    // After a read error, an OSD asks again without the failed chunk, and reads only the chunks
    // that are new. It aborts if none of those is a parity, in two cases: other chunks may lack
    // the object's attributes, and may be empty in a small object.
    //
    // The cheapest plan does not always add a parity, so we plan within the first basis instead.
    // There, only one set of chunks gives the wanted ones. If a chunk of that set fails, the rest
    // of the basis stays, and the new plan needs the parity that takes the failed chunk's place.
    std::optional<ChunkSet> chunks_to_read(ChunkSet wanted, const ChunkSet &available) const {
        if (needs_all_data(wanted, available)) wanted = coder().data_chunks();
        if ((wanted & ~available).none()) return wanted;
        return coder().chunks_to_read({wanted, coder().first_basis(available)});
    }

    // In these two cases an OSD would fail an assertion if it had read only one local group.
    bool needs_all_data(const ChunkSet &wanted, const ChunkSet &available) const {
        // It cuts a list of more than k chunks down to k, and expects to get the others from them.
        if (wanted.count() >= static_cast<size_t>(coder().data_count())) return true;
        // It never decodes a lost parity. It encodes it again from all the data.
        return (wanted & ~coder().data_chunks()).any() && (wanted & ~available).any();
    }

    static const uint8_t *bytes(const bufferptr &buffer) {
        return reinterpret_cast<const uint8_t *>(buffer.c_str());
    }
    static uint8_t *bytes(bufferptr &buffer) { return reinterpret_cast<uint8_t *>(buffer.c_str()); }

    // The two calls for deltas cannot return an error. They fail only if Ceph passes bad buffers,
    // and if we carried on, the OSD would store a wrong parity.
    template <class Body> static void or_abort(Body body) noexcept {
        try {
            body();
        } catch (const std::exception &error) {
            ceph_abort_msg(std::string("maxrec: ") + error.what());
        }
    }
};

} // namespace maxrec

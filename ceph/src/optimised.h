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

    // Each of these is used by an OSD, and tried on a cluster by ceph/test.
    plugin_flags get_supported_optimizations() const override {
        plugin_flags flags =
            FLAG_EC_PLUGIN_PARTIAL_READ_OPTIMIZATION | FLAG_EC_PLUGIN_PARTIAL_WRITE_OPTIMIZATION;
        // For a delta, an OSD files the old and new bytes as chunks 0 and 1, beside the parities.
        if (coder().data_chunks()[0] && coder().data_chunks()[1]) {
            flags |= FLAG_EC_PLUGIN_OPTIMIZED_SUPPORTED | FLAG_EC_PLUGIN_PARITY_DELTA_OPTIMIZATION;
        }
        return flags;
    }

    size_t get_minimum_granularity() override { return maxrec_codec_symbol_bytes(coder().codec()); }

    int minimum_to_decode(const shard_id_set &want, const shard_id_set &have, shard_id_set &reads,
                          shard_id_map<std::vector<std::pair<int, int>>> *ranges) override {
        return guarded([&] {
            const ChunkSet wanted = chunks_in(coder(), want), available = chunks_in(coder(), have);
            const auto chunks = coder().chunks_to_read(
                {needs_all_data(wanted, available) ? coder().data_chunks() : wanted, available});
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

    // An OSD leaves out data that is all zeros, such as that past the end of an object.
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
            // An OSD that wants a chunk and offers no buffer for it will encode it from these.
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

    // Where an OSD assumes an MDS code, and would fail an assertion if given only a group.
    bool needs_all_data(const ChunkSet &wanted, const ChunkSet &available) const {
        // It cuts a longer list down to k chunks, and expects those to yield the rest.
        if (wanted.count() >= static_cast<size_t>(coder().data_count())) return true;
        // It never decodes a parity, but encodes it from all the data.
        return (wanted & ~coder().data_chunks()).any() && (wanted & ~available).any();
    }

    static const uint8_t *bytes(const bufferptr &buffer) {
        return reinterpret_cast<const uint8_t *>(buffer.c_str());
    }
    static uint8_t *bytes(bufferptr &buffer) { return reinterpret_cast<uint8_t *>(buffer.c_str()); }

    // The calls for deltas cannot return an error, and only a caller that breaks their contract
    // causes one. To carry on would have it store a wrong parity.
    template <class Body> static void or_abort(Body body) noexcept {
        try {
            body();
        } catch (const std::exception &error) {
            ceph_abort_msg(std::string("maxrec: ") + error.what());
        }
    }
};

} // namespace maxrec

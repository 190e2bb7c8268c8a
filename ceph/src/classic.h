// The calls that Reef makes. Tentacle makes them too, for pools without allow_ec_optimizations.
#pragma once

#include "erasure-code/ErasureCodeInterface.h"

#include "profile.h"
#include "stripes.h"

namespace maxrec {

class ClassicCalls : public ceph::ErasureCodeInterface {
public:
    using Ids = std::set<int>;
    using Lists = std::map<int, bufferlist>;
#if CEPH_RELEASE >= 20
    using MappedId = shard_id_t;
#else
    using MappedId = int;
#endif

    int init(ceph::ErasureCodeProfile &keys, std::ostream *messages) override {
        auto body = [&] {
            profile = read_profile(keys);
            keys = profile.keys;
            mapping.clear();
            for (int shard = 0; !coder().racks().empty() && shard < coder().total_count();
                 shard++) {
                mapping.push_back(id_of<MappedId>(coder().chunk_of(shard)));
            }
            // The monitor shows only the first line of its messages, so we add no newline.
            if (messages && !profile.warning.empty()) {
                *messages << "WARNING: " << profile.warning << ". ";
            }
            return 0;
        };
        return guarded(body, messages);
    }

    const ceph::ErasureCodeProfile &get_profile() const override { return profile.keys; }

    int create_rule(const std::string &name, CrushWrapper &crush,
                    std::ostream *messages) const override {
        return guarded(
            [&] { return add_crush_rule(crush, name, profile.crush, coder().racks(), messages); },
            messages);
    }

    unsigned get_chunk_count() const override { return coder().total_count(); }
    unsigned get_data_chunk_count() const override { return coder().data_count(); }
    unsigned get_coding_chunk_count() const override {
        return coder().total_count() - coder().data_count();
    }
    int get_sub_chunk_count() override { return 1; }
    unsigned get_chunk_size(unsigned stripe_width) const override {
        return chunk_length(coder(), stripe_width);
    }
    const std::vector<MappedId> &get_chunk_mapping() const override { return mapping; }

    int minimum_to_decode(const Ids &wanted, const Ids &available,
                          std::map<int, std::vector<std::pair<int, int>>> *reads) override {
        return guarded([&] {
            const auto chunks =
                coder().chunks_to_read({chunks_in(coder(), wanted), chunks_in(coder(), available)});
            if (chunks) insert_whole<int>(*chunks, *reads);
            return chunks ? 0 : -EIO;
        });
    }

    int minimum_to_decode_with_cost(const Ids &wanted, const std::map<int, int> &available,
                                    Ids *reads) override {
        return guarded([&] { return find_cheapest<int>(coder(), wanted, available, *reads); });
    }

    int encode(const Ids &wanted, const bufferlist &content, Lists *chunks) override {
        return guarded([&] { return encode_stripe<int>(coder(), wanted, content, *chunks); });
    }

    int encode_chunks(const Ids &, Lists *chunks) override {
        return guarded([&] {
            PlanRun run(coder().encoder(), first_length(*chunks));
            run.read_from<int>(*chunks);
            run.write_to<int>(*chunks);
            return 0;
        });
    }

    int decode(const Ids &wanted, const Lists &chunks, Lists *decoded, int) override {
        return guarded([&] { return decode_stripe<int>(coder(), wanted, chunks, *decoded); });
    }

    int decode_chunks(const Ids &wanted, const Lists &chunks, Lists *buffers) override {
        return guarded([&] {
            const ChunkSet required = chunks_in(coder(), wanted);
            if ((required & ~chunks_in(coder(), *buffers) & ~chunks_in(coder(), chunks)).any()) {
                return -EINVAL;
            }
            return rebuild_into<int>(coder(), required, chunks, *buffers);
        });
    }

    int decode_concat(const Lists &chunks, bufferlist *content) override {
        return guarded([&] { return concatenate(coder().data_chunks(), chunks, *content); });
    }

#if CEPH_RELEASE >= 20
    int decode_concat(const Ids &wanted, const Lists &chunks, bufferlist *content) override {
        return guarded([&] { return concatenate(chunks_in(coder(), wanted), chunks, *content); });
    }
#endif

protected:
    const ChunkCoder &coder() const { return *profile.coder; }

private:
    int concatenate(const ChunkSet &wanted, const Lists &chunks, bufferlist &content) const {
        Lists rebuilt;
        if (const int result = rebuild<int>(coder(), wanted, chunks, rebuilt)) return result;
        for (int shard = 0; shard < coder().data_count(); shard++) {
            const int chunk = coder().chunk_of(shard);
            if (!wanted[chunk]) continue;
            const auto given = chunks.find(chunk);
            content.append(given != chunks.end() ? given->second : rebuilt.at(chunk));
        }
        return 0;
    }

    PoolProfile profile;
    std::vector<MappedId> mapping;
};

} // namespace maxrec

// The calls that only Tentacle has, made as its OSDs make them.
#pragma once

#include "losses.h"

using BufferMap = shard_id_map<bufferptr>;

inline shard_id_t id(int chunk) { return shard_id_t(static_cast<int8_t>(chunk)); }

inline shard_id_set ids_of(Mask chunks) {
    shard_id_set ids;
    for (int chunk : set_of(chunks)) ids.insert(id(chunk));
    return ids;
}

inline BufferMap copies_of(const Lists &stripe, Mask chunks) {
    BufferMap buffers(stripe.size());
    for (int chunk : set_of(chunks)) {
        const string bytes = stripe.at(chunk).to_str();
        buffers.emplace(id(chunk), bytes.data(), static_cast<unsigned>(bytes.size()));
    }
    return buffers;
}

inline bool match(const BufferMap &buffers, const Lists &stripe) {
    bool all_equal = true;
    for (const auto &[chunk, bytes] : buffers) {
        const string expected = stripe.at(static_cast<int>(chunk)).to_str();
        all_equal = all_equal && string(bytes.c_str(), bytes.length()) == expected;
    }
    return all_equal;
}

// Asks what to read, decodes the data that is needed, and encodes the parities from it.
inline void recover_like_an_osd(const ErasureCodeInterfaceRef &code, const Lists &stripe,
                                const Lists &noise, Mask wanted, Mask left) {
    Mask asked = wanted;
    while (std::popcount(asked) > std::popcount(data_chunks(code))) asked ^= std::bit_floor(asked);
    shard_id_set read_ids, again;
    insist(code->minimum_to_decode(ids_of(asked), ids_of(left), read_ids, nullptr) == 0);
    insist(code->minimum_to_decode(ids_of(wanted), read_ids, again, nullptr) == 0);
    const Mask reads = mask_of(read_ids), parities = wanted & ~reads & ~data_chunks(code);
    insist((reads & ~left) == 0);

    BufferMap in = copies_of(stripe, reads);
    BufferMap out =
        copies_of(noise, (parities != 0 ? ~Mask{0} : wanted) & data_chunks(code) & ~reads);
    if (!out.empty()) insist(code->decode_chunks(ids_of(wanted), in, out) == 0);
    insist(match(out, stripe));
    if (parities == 0) return;
    BufferMap made = copies_of(noise, parities);
    insist(code->encode_chunks(copies_of(stripe, data_chunks(code)), made) == 0);
    insist(match(made, stripe));
}

inline void optimised_pools_recover_every_loss_that_the_rule_allows() {
    std::mt19937 random(3);
    for (const string keys : SMALL_LAYOUTS) {
        const auto code = load(keys);
        const LossRule rule(code);
        const Mask all = all_chunks(code);
        const bufferlist content = random_bytes(code->get_data_chunk_count() * 64);
        const Lists stripe = encoded(code, content);
        const Lists noise = encoded(code, random_bytes(content.length()));
        shard_id_map<bufferlist> chunks(stripe.size());
        insist(code->encode(ids_of(all), content, &chunks) == 0);

        for (Mask lost = 0; lost <= all; lost++) {
            current_case = keys + ", lost " + std::to_string(lost);
            shard_id_set reads;
            const int expected = rule.allows(lost) ? 0 : -EIO;
            insist(code->minimum_to_decode(ids_of(all), ids_of(all & ~lost), reads, nullptr) ==
                   expected);
            shard_id_map<bufferlist> left = chunks, decoded(stripe.size());
            for (int chunk : set_of(lost)) left.erase(id(chunk));
            insist(code->decode(ids_of(all), left, &decoded, 0) == expected);
            if (expected != 0) continue;
            for (const auto &[chunk, bytes] : stripe) insist(decoded.at(id(chunk)) == bytes);
            for (Mask wanted : {lost, all & random(), std::bit_floor(lost)}) {
                recover_like_an_osd(code, stripe, noise, wanted, all & ~lost);
            }
        }
    }
}

inline void deltas_and_absent_data_give_the_parity_of_a_whole_write() {
    for (const string keys : SMALL_LAYOUTS) {
        const auto code = load(keys);
        const int data = std::popcount(data_chunks(code));
        const Mask parity_chunks = all_chunks(code) & ~data_chunks(code);
        bufferlist content = random_bytes(data * 256);
        Lists stripe = encoded(code, content);
        BufferMap parities = copies_of(stripe, parity_chunks);
        Mask present = data_chunks(code);

        // Each data chunk in turn is overwritten with other bytes, and then with zeros.
        for (int step = 0; step < 2 * data; step++) {
            const int shard = step / 2, chunk = chunk_of(code, shard);
            const bool zeros = step % 2 == 1;
            string bytes = content.to_str();
            bytes.replace(shard * 256, 256, zeros ? string(256, 0) : random_bytes(256).to_str());
            content.clear();
            content.append(bytes);
            const bufferptr old_bytes = copies_of(stripe, bit(chunk)).at(id(chunk));
            stripe = encoded(code, content);

            BufferMap deltas(stripe.size());
            bufferptr &delta = deltas[id(chunk)] = zeros ? old_bytes : bufferptr(256);
            code->encode_delta(old_bytes, copies_of(stripe, bit(chunk)).at(id(chunk)), &delta);
            for (const auto &[parity, buffer] : parities) {
                BufferMap one(stripe.size()), with_parity = deltas;
                one[parity] = with_parity[parity] = buffer;
                code->apply_delta(zeros ? deltas : with_parity, one);
            }
            insist(match(parities, stripe));

            if (zeros) present &= ~bit(chunk);
            BufferMap made = copies_of(encoded(code, random_bytes(data * 256)), parity_chunks);
            insist(code->encode_chunks(copies_of(stripe, present), made) == 0);
            insist(match(made, stripe));
        }
    }
}

inline bool may_be_optimised(const ErasureCodeInterfaceRef &code) {
    return (code->get_supported_optimizations() & code->FLAG_EC_PLUGIN_OPTIMIZED_SUPPORTED) != 0;
}

inline void a_parity_among_the_first_two_chunks_rules_out_optimised_pools() {
    insist(may_be_optimised(load("k=2 groups=2 globals=2")) && !may_be_optimised(load("k=1 m=2")));
    insist(!may_be_optimised(load("k=2 groups=2 globals=2 crush-locality=rack")));
}

// The chunks that keep an object's attributes up to date. Only these can be the primary.
inline Mask primary_chunks(const ErasureCodeInterfaceRef &code) {
    return (all_chunks(code) & ~data_chunks(code)) | bit(chunk_of(code, 0));
}

// Ceph lists the chunks that can be the primary by following the plug-in's mapping. To turn a
// place in that list back into a chunk, it assumes that the list is 0, k, k+1 and so on.
inline bool ceph_finds_every_primary(const ErasureCodeInterfaceRef &code) {
    const int data = std::popcount(data_chunks(code));
    int place = 0;
    for (int chunk : set_of(primary_chunks(code))) {
        if (chunk != (place == 0 ? 0 : data + place - 1)) return false;
        place++;
    }
    return true;
}

inline void pools_may_be_optimised_only_where_ceph_finds_the_primary() {
    int allowed = 0, refused = 0;
    for (const char *rest :
         {"", " locality=all", " crush-locality=rack", " locality=all crush-locality=rack"}) {
        for (int data = 3; data <= 12; data++) {
            for (int groups = 1; groups <= 3; groups++) {
                current_case = "k=" + std::to_string(data) + " groups=" + std::to_string(groups) +
                               " globals=2" + rest;
                ErasureCodeInterfaceRef code;
                std::ostringstream messages;
                // Racks are refused for groups of unequal size.
                if (try_load("maxrec", keys_of(current_case), code, messages) != 0) continue;
                insist(may_be_optimised(code) == ceph_finds_every_primary(code));
                (may_be_optimised(code) ? allowed : refused)++;
            }
        }
    }
    insist(allowed >= 60 && refused >= 10);
}

// What the plug-in does with Ceph's buffers, and what it takes from its host.
#pragma once

#include <malloc.h>

#include <filesystem>
#include <thread>

#include "support.h"

inline void reed_solomon_has_the_bytes_of_isa() {
    const bufferlist content = random_bytes(10 * 4096);
    insist(encoded(load("k=10 m=4"), content) ==
           encoded(load("k=10 m=4 technique=cauchy", "isa"), content));
}

inline void racks_only_reorder_the_chunks() {
    const auto plain = load("k=7 groups=3 globals=2");
    const auto racked = load("k=7 groups=3 globals=2 crush-locality=rack");
    const bufferlist content = random_bytes(7 * 64);
    const Lists shards = encoded(plain, content), chunks = encoded(racked, content);
    for (const auto &[shard, bytes] : shards) insist(chunks.at(chunk_of(racked, shard)) == bytes);
    insist(LossRule(racked).groups == std::vector<Mask>{0x00f, 0x070, 0x700});
}

inline bufferlist in_pieces(const bufferlist &whole, unsigned piece) {
    bufferlist pieces;
    const string bytes = whole.to_str();
    for (unsigned at = 0; at < whole.length(); at += piece) {
        pieces.push_back(ceph::buffer::copy(&bytes[at], std::min(piece, whole.length() - at)));
    }
    return pieces;
}

inline void content_may_have_any_length_and_any_pieces() {
    const auto code = load("k=5 groups=2 globals=2 field=32");
    for (unsigned length : {0, 1, 63, 64, 319, 320, 321, 4097, 100003}) {
        current_case = "length " + std::to_string(length);
        const bufferlist content = random_bytes(length);
        const Lists stripe = encoded(code, content);
        insist(encoded(code, in_pieces(content, 37)) == stripe);

        Lists left = only(stripe, all_chunks(code) & ~Mask{0b10011});
        for (auto &[chunk, bytes] : left) bytes = in_pieces(bytes, 5 + chunk);
        bufferlist padded = content, joined;
        padded.append_zero(5 * code->get_chunk_size(length) - length);
        insist(code->decode_concat(left, &joined) == 0 && joined == padded);
    }
}

inline void data_is_never_copied() {
    const auto code = load("k=4 groups=2 globals=2");
    bufferlist content;
    content.substr_of(random_bytes(4 * 4096 + 1), 1, 4 * 4096);
    const Lists stripe = encoded(code, content);
    Lists decoded;
    insist(code->decode({0, 1, 2, 3}, only(stripe, 0xfe), &decoded, 0) == 0);
    for (int chunk = 1; chunk < 4; chunk++) {
        insist(stripe.at(chunk).front().c_str() == content.front().c_str() + chunk * 4096);
        insist(decoded.at(chunk).front().c_str() == content.front().c_str() + chunk * 4096);
    }
}

inline void chunks_are_written_in_place() {
    const auto code = load("k=4 groups=2 globals=2 crush-locality=rack");
    const Lists stripe = encoded(code, random_bytes(4 * 256));
    auto spoiled = [&](Mask chunks) {
        Lists buffers = stripe;
        for (int chunk : set_of(chunks)) buffers[chunk] = random_bytes(256);
        return buffers;
    };
    Lists buffers = spoiled(0xff & ~data_chunks(code));
    insist(code->encode_chunks(set_of(0xff), &buffers) == 0 && buffers == stripe);
    buffers = spoiled(0x15);
    insist(code->decode_chunks({0}, only(stripe, 0xea), &buffers) == 0 && buffers == stripe);
    buffers = spoiled(0xf9);
    insist(code->decode_chunks({0}, only(stripe, 0x06), &buffers) == 0);
    insist(buffers == only(stripe, 0x07));
}

inline void bad_calls_get_errors() {
    const auto code = load("k=2 m=2 field=16");
    Lists out;
    bufferlist joined;
    insist(code->decode({4}, {{0, random_bytes(64)}}, &out, 0) == -EINVAL);
    insist(code->decode({0}, {{-1, random_bytes(64)}}, &out, 0) == -EINVAL);
    insist(code->decode({0}, {}, &out, 0) == -EIO);
    insist(code->decode_concat({{1, random_bytes(64)}, {2, random_bytes(32)}}, &joined) == -EINVAL);
    insist(code->decode_concat({{1, random_bytes(63)}, {2, random_bytes(63)}}, &joined) == -EINVAL);
    insist(code->encode_chunks({0, 1, 2, 3}, &out) < 0);
    insist(out.empty() && joined.length() == 0);
}

inline void threads_share_a_bounded_cache_and_none_is_started() {
    auto thread_count = [] {
        return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
    };
    const string keys = "k=40 m=8 field=16";
    const auto code = load(keys);
    const auto threads_before = thread_count();
    encoded(code, random_bytes(8 << 20));
    insist(thread_count() == threads_before);

    // The plans for these losses would fill the cache several times.
    const Lists stripe = encoded(code, random_bytes(40 * 64));
    const size_t heap_before = mallinfo2().uordblks;
    auto repair_many = [&](unsigned seed) {
        const auto own = load(keys);
        std::mt19937 random(seed);
        for (int round = 0; round < 700; round++) {
            Mask lost = 0;
            for (int i = 0; i < 8; i++) lost |= bit(static_cast<int>(random() % 48));
            Lists decoded;
            insist(own->decode(set_of(lost), only(stripe, all_chunks(own) & ~lost), &decoded, 0) ==
                   0);
            insist(decoded == only(stripe, lost));
            insist(mallinfo2().uordblks < heap_before + (9 << 20));
        }
    };
    const std::jthread threads[] = {std::jthread(repair_many, 1), std::jthread(repair_many, 2),
                                    std::jthread(repair_many, 3)};
}

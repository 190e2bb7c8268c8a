/* The calls that stores make, against the plain ones. Outputs start uninitialised, for valgrind. */
#include "check.h"

static void checksums(const char *spec, uint32_t flags, size_t length, size_t block) {
    struct stripe s = encoded(spec, 0, length);
    const size_t lost[] = {1, s.total - 1};
    maxrec_plan *plan;
    OK(maxrec_plan_new(s.codec, lost, 2, lost, 2, NULL, 0, flags, &plan));
    const uint8_t *buffers[MAXREC_MAX_SHARDS];
    size_t reads = fetch(&s, plan, 0, buffers), blocks = (length + block - 1) / block;
    size_t count = blocks * (reads + 2);
    uint8_t *out[] = {malloc(length), malloc(length)};
    uint32_t *crcs = malloc(count * sizeof *crcs);
    OK(maxrec_plan_run_with_crc32c(plan, buffers, reads, out, 2, length, block, crcs, count));

    for (size_t i = 0; i < 2; i++) {
        CHECK(memcmp(out[i], s.shards[lost[i]], length) == 0);
        buffers[reads + i] = out[i];
    }
    for (size_t i = 0; i < count; i++) {
        size_t start = i % blocks * block;
        CHECK(crcs[i] == crc32c(buffers[i / blocks] + start, smaller(block, length - start)));
    }
    if (flags & MAXREC_PLAN_CHECKED) {
        uint32_t before = crcs[0];
        s.shards[0][0] ^= 1;
        FAILS(maxrec_plan_run_with_crc32c(plan, buffers, reads, out, 2, length, block, crcs, count),
              INCONSISTENT, "wrong");
        CHECK(crcs[0] == before);
    }
    free(crcs), free(out[0]), free(out[1]);
    maxrec_plan_free(plan);
    discard(&s);
}

static void bad_checksums(void) {
    struct stripe s = encoded("2+1,field=16", 0, 64);
    maxrec_plan *plan;
    OK(maxrec_plan_encoder(s.codec, &plan));
    uint32_t crcs[7] = {7, 7, 7, 7, 7, 7, 7};
    uint8_t *parity = calloc(1, 64);
#define RUN(length, block, list, count) \
    maxrec_plan_run_with_crc32c(plan, READ_ONLY(s.shards), 2, &parity, 1, length, block, list, count)
    FAILS(RUN(64, 0, crcs, 6), LENGTH, "0 is not");
    FAILS(RUN(64, 33, crcs, 6), LENGTH, "33 is not");
    FAILS(RUN(63, 32, crcs, 6), LENGTH, "63 is not");
    FAILS(RUN(64, 32, crcs, 7), COUNT, "pass 6 entries");
    FAILS(RUN(64, 32, crcs, SIZE_MAX), COUNT, "pass 6 entries");
    FAILS(RUN(64, 32, NULL, 6), POINTER, "`crcs` is null");
    FAILS(RUN(64, 32, (uint32_t *)(uintptr_t)(parity + 1), 6), POINTER, "misaligned");
    FAILS(RUN(64, 32, (uint32_t *)(uintptr_t)(parity + 40), 6), OVERLAP, "buffer 0 of `outputs`");
    FAILS(RUN(64, 32, (uint32_t *)(uintptr_t)s.shards[1], 6), OVERLAP, "buffer 1 of `inputs`");
    OK(RUN(0, 32, NULL, 0));
    for (size_t i = 0; i < 64; i++) CHECK(crcs[i % 7] == 7 && parity[i] == 0);
    OK(RUN(64, SIZE_MAX - 1, crcs, 3));
    CHECK(crcs[2] == crc32c(s.shards[2], 64) && crcs[3] == 7);
    free(parity);
    maxrec_plan_free(plan);
    discard(&s);
}

static void read_back(const struct stripe *s, const uint8_t *content, size_t content_length,
                      size_t cell, size_t offset, size_t length) {
    const size_t missing[] = {0, s->data - 1};
    maxrec_read *read;
    OK(maxrec_read_new(s->codec, content_length, cell, offset, length, missing, 2, &read));
    size_t count, lengths[64], shard_length;
    const maxrec_fetch *fetches = maxrec_read_fetches(read, &count);
    CHECK(count <= 64);
    const uint8_t *inputs[64];
    for (size_t i = 0; i < count; i++) {
        CHECK(fetches[i].shard != missing[0] && fetches[i].shard != missing[1]);
        inputs[i] = s->shards[fetches[i].shard] + fetches[i].offset;
        lengths[i] = fetches[i].length;
    }
    uint8_t *first = malloc(length), *second = malloc(length);
    OK(maxrec_read_run(read, inputs, lengths, count, first, length));
    maxrec_read_free(read);

    OK(maxrec_striped_length(s->codec, content_length, cell, &shard_length));
    for (size_t shard = 0; shard < s->total; shard++) {
        inputs[shard] = shard == missing[0] || shard == missing[1] ? NULL : s->shards[shard];
        lengths[shard] = shard_length;
    }
    OK(maxrec_read_striped(s->codec, inputs, lengths, s->total, content_length, cell, offset, second,
                           length));
    CHECK(memcmp(first, content + offset, length) == 0 && memcmp(second, first, length) == 0);
    free(first), free(second);
}

static void striped(const char *spec, size_t cell, size_t stripes, size_t shortfall) {
    size_t length = cell * stripes, answer;
    struct stripe s = encoded(spec, 0, length);
    size_t content_length = length * s.data - shortfall, parities = s.total - s.data;
    uint8_t *content = malloc(content_length), *parity[8];
    for (size_t at = 0; at < length * s.data; at++) {
        uint8_t *byte = &s.shards[at / cell % s.data][at / cell / s.data * cell + at % cell];
        if (at < content_length) content[at] = *byte;
        else *byte = 0;
    }
    OK(maxrec_encode(s.codec, READ_ONLY(s.shards), s.data, s.shards + s.data, parities, length));

    OK(maxrec_striped_length(s.codec, content_length, cell, &answer));
    CHECK(answer == length);
    for (size_t i = 0; i < parities; i++) parity[i] = malloc(length);
    OK(maxrec_encode_striped(s.codec, content, content_length, cell, parity, parities, length));
    for (size_t i = 0; i < parities; i++) {
        CHECK(memcmp(parity[i], s.shards[s.data + i], length) == 0);
        free(parity[i]);
    }
    read_back(&s, content, content_length, cell, 0, content_length);
    read_back(&s, content, content_length, cell, 3, content_length / 2);
    read_back(&s, content, content_length, cell, content_length - 1, 1);
    free(content);
    discard(&s);
}

static void bad_striped(void) {
    struct stripe s = encoded("2+1,field=16", 0, 8);
    const uint8_t content[16] = {0}, *const *in = READ_ONLY(s.shards);
    uint8_t out[16] = {0}, *parity = out;
    size_t answer = 7, lengths[] = {8, 8, 8};
    const size_t missing[] = {0, 1};
    maxrec_read *read;
    FAILS(maxrec_striped_length(s.codec, 16, 0, &answer), LENGTH, "0 is not");
    FAILS(maxrec_striped_length(s.codec, 16, SIZE_MAX - 1, &answer), LENGTH, "overflows");
    FAILS(maxrec_striped_length(s.codec, 16, 4, NULL), POINTER, "`parity_length`");
    FAILS(maxrec_encode_striped(s.codec, content, 16, 3, &parity, 1, 8), LENGTH, "3 is not");
    FAILS(maxrec_encode_striped(s.codec, content, 16, 4, &parity, 1, 12), LENGTH, "12");
    FAILS(maxrec_encode_striped(s.codec, content, 16, 4, &parity, 2, 8), COUNT, "pass 1");
    FAILS(maxrec_encode_striped(s.codec, NULL, 16, 4, &parity, 1, 8), POINTER, "`content`");
    FAILS(maxrec_encode_striped(s.codec, out, 16, 4, &parity, 1, 8), OVERLAP, "`content`");
    OK(maxrec_encode_striped(s.codec, NULL, 0, 4, &parity, 1, 0));

    FAILS(maxrec_read_new(s.codec, 16, 4, 10, 7, NULL, 0, &read), LENGTH, "10..17");
    FAILS(maxrec_read_new(s.codec, 16, 4, 2, SIZE_MAX, NULL, 0, &read), LENGTH, "has 16");
    FAILS(maxrec_read_new(s.codec, 16, 4, 0, 16, missing, 2, &read), UNRECOVERABLE, "2 shards");
    OK(maxrec_read_new(s.codec, 16, 4, 0, 16, NULL, 0, &read));
    FAILS(maxrec_read_run(read, in, lengths, 3, out, 16), COUNT, "pass 2");
    FAILS(maxrec_read_run(read, in, NULL, 2, out, 16), POINTER, "`input_lengths`");
    FAILS(maxrec_read_run(read, in, lengths, 2, out, 15), LENGTH, "15");
    FAILS(maxrec_read_run(read, in, lengths, 2, NULL, 16), POINTER, "`output`");
    FAILS(maxrec_read_run(NULL, in, lengths, 2, out, 16), POINTER, "`read`");
    FAILS(maxrec_read_striped(s.codec, in, lengths, 3, 16, 4, 0, s.shards[2], 8), OVERLAP, "buffer 2");
    FAILS(maxrec_read_striped(s.codec, in, lengths, 3, 16, 4, SIZE_MAX, out, 2), LENGTH, "has 16");
    lengths[1] = 6;
    FAILS(maxrec_read_run(read, in, lengths, 2, out, 16), LENGTH, "has 6 bytes");
    FAILS(maxrec_read_striped(s.codec, in, lengths, 3, 16, 4, 0, out, 16), LENGTH, "has 6 bytes");
    CHECK(answer == 7 && memcmp(out, content, 16) == 0);
    CHECK(maxrec_read_fetches(NULL, &answer) == NULL && answer == 0);
    maxrec_read_free(read);
    maxrec_read_free(NULL);
    discard(&s);
}

static void reconstruction(size_t cache_bytes) {
    enum { LENGTH = 202 };
    struct stripe s = encoded("4+2+1,field=16", 0, LENGTH);
    maxrec_codec *codec;
    OK(maxrec_codec_with_plan_cache(s.codec, cache_bytes, &codec));
    CHECK(maxrec_codec_plan_cache_limit(codec) == cache_bytes);
    CHECK(maxrec_codec_plan_cache_limit(s.codec) == 1 << 20);
    uint8_t *shards[7];
    bool present[7];
    for (size_t round = 0; round < 14; round++) {
        for (size_t shard = 0; shard < 7; shard++) {
            present[shard] = shard != round % 7 && shard != (round + 3) % 7;
            shards[shard] = present[shard] ? s.shards[shard] : malloc(LENGTH);
        }
        OK(maxrec_reconstruct_in_place(codec, shards, present, 7, LENGTH));
        for (size_t shard = 0; shard < 7; shard++) {
            CHECK(memcmp(shards[shard], s.shards[shard], LENGTH) == 0);
            if (!present[shard]) free(shards[shard]);
        }
    }

    memcpy(shards, s.shards, sizeof shards);
    const bool one[] = {1, 1, 1, 0, 1, 1, 1}, three[] = {0, 0, 1, 1, 0, 1, 1};
    FAILS(maxrec_reconstruct_in_place(codec, shards, three, 7, LENGTH), UNRECOVERABLE, "3 shards");
    FAILS(maxrec_reconstruct_in_place(codec, shards, one, 6, LENGTH), COUNT, "pass 7");
    FAILS(maxrec_reconstruct_in_place(codec, shards, NULL, 7, LENGTH), POINTER, "`present`");
    FAILS(maxrec_reconstruct_in_place(codec, shards, one, 7, 201), LENGTH, "201");
    shards[3] = shards[5];
    FAILS(maxrec_reconstruct_in_place(codec, shards, one, 7, LENGTH), OVERLAP,
          "buffer 3 of `shards` overlaps buffer 5");
    shards[3] = NULL;
    FAILS(maxrec_reconstruct_in_place(codec, shards, one, 7, LENGTH), POINTER, "buffer 3");
    OK(maxrec_verify(codec, READ_ONLY(s.shards), 7, LENGTH));
    maxrec_codec_free(codec);
    discard(&s);
}

/* Shards 0, 1 and 2 are missing. Group 0 is beyond repair, and shard 2 is not. */
static void partial_reconstruction(void) {
    enum { LENGTH = 202 };
    struct stripe s = encoded("4+2+0", 0, LENGTH);
    const bool present[] = {0, 0, 0, 1, 1, 1}, two[] = {1, 0, 0, 1, 1, 1};
    uint8_t *first = malloc(LENGTH), *second = malloc(LENGTH);
    uint8_t *shards[] = {NULL, NULL, second, s.shards[3], s.shards[4], s.shards[5]};
    const size_t wanted[] = {2, 1}, twice[] = {2, 2}, there[] = {3}, beyond[] = {6};
    OK(maxrec_reconstruct_some(s.codec, shards, present, 6, NULL, 0, LENGTH));
    OK(maxrec_reconstruct_some(s.codec, shards, present, 6, wanted, 1, LENGTH));
    CHECK(memcmp(second, s.shards[2], LENGTH) == 0);

    FAILS(maxrec_reconstruct_some(s.codec, shards, present, 6, wanted, 2, LENGTH), POINTER,
          "buffer 1");
    shards[1] = second;
    FAILS(maxrec_reconstruct_some(s.codec, shards, present, 6, wanted, 2, LENGTH), OVERLAP,
          "overlaps");
    shards[1] = first;
    FAILS(maxrec_reconstruct_some(s.codec, shards, present, 6, wanted, 2, LENGTH), UNRECOVERABLE,
          "3 shards");
    FAILS(maxrec_reconstruct_some(s.codec, shards, present, 6, twice, 2, LENGTH), SHARD, "2");
    FAILS(maxrec_reconstruct_some(s.codec, shards, present, 6, there, 1, LENGTH), SHARD, "3");
    FAILS(maxrec_reconstruct_some(s.codec, shards, present, 6, beyond, 1, LENGTH), SHARD, "6");
    FAILS(maxrec_reconstruct_some(s.codec, shards, present, 6, NULL, 1, LENGTH), POINTER,
          "`wanted`");
    FAILS(maxrec_reconstruct_some(s.codec, shards, present, 6, wanted, 7, LENGTH), COUNT,
          "at most 6");

    shards[0] = s.shards[0];
    memset(second, 0, LENGTH);
    OK(maxrec_reconstruct_some(s.codec, shards, two, 6, wanted, 2, LENGTH));
    CHECK(memcmp(first, s.shards[1], LENGTH) == 0 && memcmp(second, s.shards[2], LENGTH) == 0);
    free(first);
    free(second);
    discard(&s);
}

/* Bytes 3 to 8 change, and their span is bytes 2 to 10. */
static void differences(void) {
    struct stripe s = encoded("4+2+2,field=16", 0, 20);
    const uint8_t difference[6] = {1, 2, 3, 4, 5, 6};
    maxrec_update *update, *part;
    OK(maxrec_update_new(s.codec, 0, &update));
    size_t count;
    const size_t *writes = maxrec_update_writes(update, &count);
    uint8_t *parities[3];
    CHECK(count == 3);
    for (size_t i = 0; i < 3; i++) parities[i] = s.shards[writes[i]] + 2;

    OK(maxrec_xor(s.codec, difference, s.shards[0] + 3, 6));
    OK(maxrec_update_run_difference_at(update, 3, difference, 6, parities, 3, 8));
    OK(maxrec_verify(s.codec, READ_ONLY(s.shards), 8, 20));

    OK(maxrec_xor(s.codec, difference, s.shards[0] + 3, 6));
    for (size_t i = 0; i < 3; i++) {
        FAILS(maxrec_verify(s.codec, READ_ONLY(s.shards), 8, 20), INCONSISTENT, "parity check");
        OK(maxrec_update_only(update, writes[i], &part));
        OK(maxrec_update_run_difference_at(part, 3, difference, 6, parities + i, 1, 8));
        maxrec_update_free(part);
    }
    FAILS(maxrec_update_only(update, 5, &part), SHARD, "shard 5");
    FAILS(maxrec_update_run_difference_at(update, 3, difference, 6, parities, 3, 6), LENGTH, "2..10");
    FAILS(maxrec_update_run_difference_at(update, 3, difference, 6, parities, 2, 8), COUNT, "pass 3");
    FAILS(maxrec_update_run_difference_at(update, 3, parities[1], 6, parities, 3, 8), OVERLAP,
          "`difference`");
    OK(maxrec_verify(s.codec, READ_ONLY(s.shards), 8, 20));
    maxrec_update_free(update);
    discard(&s);
}

/* The most buffers that any call has: two versions of a shard, and 1,023 parities. */
static void widest_update(void) {
    struct stripe s = encoded("1+1023", 0, 2);
    const uint8_t new_bytes[2] = {1, 2};
    maxrec_update *update;
    OK(maxrec_update_new(s.codec, 0, &update));
    OK(maxrec_update_run_at(update, 0, s.shards[0], new_bytes, 2, s.shards + 1, 1023, 2));
    memcpy(s.shards[0], new_bytes, 2);
    OK(maxrec_verify(s.codec, READ_ONLY(s.shards), 1024, 2));
    maxrec_update_free(update);
    discard(&s);
}

int main(void) {
    _Static_assert(MAXREC_ERROR_SELF_TEST == -12, "statuses never change");
    CHECK(crc32c((const uint8_t *)"123456789", 9) == 0xE3069283);
    checksums("6+3", 0, 1001, 512);
    checksums("12+2+2", MAXREC_PLAN_CHECKED, 5000, 4096);
    checksums("4+3,field=32", 0, 1004, 12);
    bad_checksums();
    striped("4+2", 512, 3, 0);
    striped("6+2+2,field=16", 6, 5, 19);
    bad_striped();
    reconstruction(0);
    reconstruction(1 << 16);
    partial_reconstruction();
    differences();
    widest_update();
    return 0;
}

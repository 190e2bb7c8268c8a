/* Good arguments get the right answers and bytes. Outputs start uninitialised, for valgrind. */
#include "check.h"

/* Programs are compiled with these numbers, so they never change. */
_Static_assert(MAXREC_OK == 0 && MAXREC_ERROR_POINTER == -1 && MAXREC_ERROR_COUNT == -2 &&
                   MAXREC_ERROR_LENGTH == -3 && MAXREC_ERROR_OVERLAP == -4 &&
                   MAXREC_ERROR_SHARD == -5 && MAXREC_ERROR_UNSUPPORTED == -6 &&
                   MAXREC_ERROR_SPEC == -7 && MAXREC_ERROR_UNRECOVERABLE == -8 &&
                   MAXREC_ERROR_UNCONFIRMABLE == -9 && MAXREC_ERROR_INCONSISTENT == -10 &&
                   MAXREC_ERROR_INTERNAL == -11,
               "statuses");
_Static_assert(MAXREC_CODEC_THREADS == 1 && MAXREC_CODEC_DESCRIPTOR == 2 && MAXREC_PLAN_CHECKED == 1,
               "flags");
_Static_assert(MAXREC_GUARANTEE_UNVERIFIED == 0 && MAXREC_GUARANTEE_DISTANCE == 1 &&
                   MAXREC_GUARANTEE_PARTIAL_MR == 2 && MAXREC_GUARANTEE_MR == 3 &&
                   MAXREC_GUARANTEE_MDS == 4,
               "guarantees");
_Static_assert(MAXREC_ROLE_DATA == 0 && MAXREC_ROLE_LOCAL_PARITY == 1 &&
                   MAXREC_ROLE_GLOBAL_PARITY == 2 && MAXREC_NO_GROUP == -1,
               "roles");

static void layout(void) {
    maxrec_codec *codec, *again;
    OK(maxrec_codec_new("5+2+2", 0, &codec));
    CHECK(maxrec_codec_data_shards(codec) == 5 && maxrec_codec_parity_shards(codec) == 4);
    CHECK(maxrec_codec_total_shards(codec) == 9 && maxrec_codec_groups(codec) == 2);
    CHECK(maxrec_codec_symbol_bytes(codec) == 1 && maxrec_codec_guaranteed_distance(codec) == 4);
    CHECK(maxrec_codec_guarantee(codec) == MAXREC_GUARANTEE_MR);

    const int32_t roles[] = {0, 0, 0, 0, 0, 1, 1, 2, 2}, groups[] = {0, 0, 0, 1, 1, 0, 1, -1, -1};
    for (size_t shard = 0; shard < 9; shard++) {
        int32_t role, group;
        OK(maxrec_codec_shard(codec, shard, &role, &group));
        CHECK(role == roles[shard] && group == groups[shard]);
    }

    const size_t missing[] = {5, 4, 0, 1, 2};
    bool recoverable[5];
    OK(maxrec_codec_recoverable(codec, missing, 5, recoverable));
    for (size_t i = 0; i < 5; i++) CHECK(recoverable[i] == (missing[i] == 4));

    OK(maxrec_codec_new(maxrec_codec_descriptor(codec), MAXREC_CODEC_DESCRIPTOR, &again));
    CHECK(strcmp(maxrec_codec_descriptor(codec), maxrec_codec_descriptor(again)) == 0);
    maxrec_codec_free(again);
    maxrec_codec_free(codec);
}

/* Cauchy's coefficients for 2+2 are 1/2, 1/3 and 1/3, 1/2, which are 0x8E and 0xF4 modulo 0x11D. */
static void known_parity(void) {
    maxrec_codec *codec;
    OK(maxrec_codec_new("2+2,construction=cauchy", 0, &codec));
    CHECK(maxrec_codec_guarantee(codec) == MAXREC_GUARANTEE_MDS);
    uint8_t bytes[] = {1, 0, 0, 1, 9, 9, 9, 9}, *shards[] = {bytes, bytes + 2, bytes + 4, bytes + 6};
    OK(maxrec_encode(codec, READ_ONLY(shards), 2, shards + 2, 2, 2));
    CHECK(memcmp(bytes + 4, "\x8E\xF4\xF4\x8E", 4) == 0);
    maxrec_codec_free(codec);
}

static void repairs(const char *spec, size_t length) {
    struct stripe s = encoded(spec, 0, length);
    const size_t lost[] = {s.total - 1, 0};
    size_t symbol = maxrec_codec_symbol_bytes(s.codec), count;
    maxrec_plan *plan;
    OK(maxrec_plan_new(s.codec, lost, 2, lost, 2, NULL, 0, MAXREC_PLAN_CHECKED, &plan));
    CHECK(memcmp(maxrec_plan_writes(plan, &count), lost, sizeof lost) == 0 && count == 2);
    /* A plan outlives its codec. */
    maxrec_codec_free(s.codec);
    s.codec = NULL;

    const uint8_t *inputs[MAXREC_MAX_SHARDS];
    for (size_t offset = 0; offset < 6; offset++) {
        size_t bytes = length - 2 * offset, start = offset / symbol * symbol;
        uint8_t *out[] = {malloc(bytes), malloc(bytes)};
        count = fetch(&s, plan, start, inputs);
        OK(offset ? maxrec_plan_run_at(plan, offset, inputs, count, length - 2 * start, out, 2, bytes)
                  : maxrec_plan_run(plan, inputs, count, out, 2, length));
        for (size_t i = 0; i < 2; i++) {
            CHECK(memcmp(out[i], s.shards[lost[i]] + offset, bytes) == 0);
            free(out[i]);
        }
    }

    uint8_t *in_place[] = {s.shards[lost[0]], s.shards[lost[1]]};
    s.shards[1][length - 1] ^= 1;
    count = fetch(&s, plan, 0, inputs);
    FAILS(maxrec_plan_run(plan, inputs, count, in_place, 2, length), INCONSISTENT, "wrong");
    maxrec_plan_free(plan);
    discard(&s);
}

/* One share for each data shard, and one that reads nothing. */
static void encoding_by_shares(void) {
    enum { LENGTH = 100 };
    struct stripe s = encoded("3+2", 0, LENGTH);
    maxrec_plan *encoder, *share;
    OK(maxrec_plan_encoder(s.codec, &encoder));
    uint8_t sum[2][LENGTH] = {{0}};
    for (size_t shard = 0; shard < 4; shard++) {
        uint8_t part[2][LENGTH], *out[] = {part[0], part[1]};
        const uint8_t *input;
        OK(maxrec_plan_share(encoder, &shard, 1, &share));
        OK(maxrec_plan_run(share, &input, fetch(&s, share, 0, &input), out, 2, LENGTH));
        OK(maxrec_xor(s.codec, (uint8_t *)part, (uint8_t *)sum, sizeof sum));
        maxrec_plan_free(share);
    }
    CHECK(memcmp(sum[0], s.shards[3], LENGTH) == 0 && memcmp(sum[1], s.shards[4], LENGTH) == 0);
    maxrec_plan_free(encoder);
    discard(&s);
}

int main(void) {
    layout();
    known_parity();
    repairs("12+2+2", 1001);
    repairs("6+2+3,field=16", 1002);
    repairs("4+3,field=32", 1004);
    encoding_by_shares();

    struct stripe widest = encoded("1023+1", 0, 2);
    OK(maxrec_verify(widest.codec, READ_ONLY(widest.shards), MAXREC_MAX_SHARDS, 2));
    discard(&widest);
    return 0;
}

/* Bad arguments get the right error and a useful message, and change nothing. */
#include "check.h"

enum { LENGTH = 64 };

/* 4+2 in GF(2^16), with a plan for shard 0 and an update of it. */
static struct stripe s;
static maxrec_plan *plan;
static maxrec_update *update;
static const size_t first = 0;

static maxrec_status encode(uint8_t *parity_0, uint8_t *parity_1, size_t length) {
    uint8_t *parity[] = {parity_0, parity_1};
    return maxrec_encode(s.codec, READ_ONLY(s.shards), 4, parity, 2, length);
}

static maxrec_status plan_for(const size_t *missing, size_t missing_count, const size_t *wanted,
                              size_t wanted_count, uint32_t flags) {
    maxrec_plan *made = plan;
    maxrec_status status = maxrec_plan_new(s.codec, missing, missing_count, wanted, wanted_count,
                                           NULL, 0, flags, &made);
    CHECK((made == NULL) == (status != MAXREC_OK));
    maxrec_plan_free(made);
    return status;
}

static void specs(void) {
    maxrec_codec *codec = s.codec;
    FAILS(maxrec_codec_new(NULL, 0, &codec), POINTER, "`spec` is null");
    CHECK(codec == NULL);
    FAILS(maxrec_codec_new("4+2", 0, NULL), POINTER, "`codec` is null");
    FAILS(maxrec_codec_new("", 0, &codec), SPEC, "empty");
    FAILS(maxrec_codec_new("4+2\xff", 0, &codec), SPEC, "cannot read");
    FAILS(maxrec_codec_new("1024+1", 0, &codec), SPEC, "1024");
    FAILS(maxrec_codec_new("4+2", MAXREC_CODEC_DESCRIPTOR, &codec), SPEC, "lacks");
    FAILS(maxrec_codec_new("4+2", 5, &codec), UNSUPPORTED, "0x4");
}

static void null_handles(void) {
    const uint8_t *const *in = READ_ONLY(s.shards);
    uint8_t **out = s.shards + 4;
    maxrec_plan *no_plan;
    maxrec_update *no_update;
    bool answer;
    FAILS(maxrec_encode(NULL, in, 4, out, 2, LENGTH), POINTER, "`codec`");
    FAILS(maxrec_verify(NULL, in, 6, LENGTH), POINTER, "`codec`");
    FAILS(maxrec_xor(NULL, in[0], out[0], LENGTH), POINTER, "`codec`");
    FAILS(maxrec_codec_shard(NULL, 0, NULL, NULL), POINTER, "`codec`");
    FAILS(maxrec_codec_recoverable(NULL, &first, 1, &answer), POINTER, "`codec`");
    FAILS(maxrec_plan_new(NULL, &first, 1, &first, 1, NULL, 0, 0, &no_plan), POINTER, "`codec`");
    FAILS(maxrec_plan_encoder(NULL, &no_plan), POINTER, "`codec`");
    FAILS(maxrec_update_new(NULL, 0, &no_update), POINTER, "`codec`");
    FAILS(maxrec_plan_share(NULL, &first, 1, &no_plan), POINTER, "`plan`");
    FAILS(maxrec_plan_run(NULL, in, 4, out, 1, LENGTH), POINTER, "`plan`");
    FAILS(maxrec_plan_run_at(NULL, 0, in, 4, 2, out, 1, 2), POINTER, "`plan`");
    FAILS(maxrec_update_run_at(NULL, 0, in[0], in[1], 2, out, 2, 2), POINTER, "`update`");

    CHECK(!maxrec_codec_descriptor(NULL) && !maxrec_codec_backend(NULL));
    CHECK(!maxrec_codec_data_shards(NULL) && !maxrec_codec_parity_shards(NULL));
    CHECK(!maxrec_codec_total_shards(NULL) && !maxrec_codec_groups(NULL));
    CHECK(!maxrec_codec_symbol_bytes(NULL) && !maxrec_codec_guaranteed_distance(NULL));
    CHECK(maxrec_codec_guarantee(NULL) == MAXREC_GUARANTEE_UNVERIFIED);
    size_t counts[] = {9, 9, 9};
    CHECK(!maxrec_plan_reads(NULL, counts) && !maxrec_plan_writes(NULL, counts + 1));
    CHECK(!maxrec_update_writes(NULL, counts + 2) && !(counts[0] | counts[1] | counts[2]));
    maxrec_codec_free(NULL);
    maxrec_plan_free(NULL);
    maxrec_update_free(NULL);
}

static void pointers(void) {
    const uint8_t *const *in = READ_ONLY(s.shards), *gap[] = {in[0], in[1], NULL, in[3]};
    uint8_t **out = s.shards + 4;
    maxrec_plan *none;
    FAILS(maxrec_encode(s.codec, NULL, 4, out, 2, LENGTH), POINTER, "`data` is null");
    FAILS(maxrec_encode(s.codec, in, 4, NULL, 2, LENGTH), POINTER, "`parity` is null");
    FAILS(maxrec_encode(s.codec, gap, 4, out, 2, LENGTH), POINTER, "buffer 2 of `data`");
    FAILS(encode(out[0], NULL, LENGTH), POINTER, "buffer 1 of `parity`");
    FAILS(maxrec_verify(s.codec, (void *)((uintptr_t)in + 1), 6, LENGTH), POINTER, "misaligned");
    FAILS(maxrec_xor(s.codec, NULL, out[0], 1), POINTER, "`share`");
    FAILS(maxrec_xor(s.codec, in[0], NULL, 1), POINTER, "`sum`");
    FAILS(maxrec_update_run_at(update, 0, in[0], NULL, 2, out, 2, 2), POINTER, "new_bytes");
    FAILS(maxrec_codec_recoverable(s.codec, &first, 1, NULL), POINTER, "`recoverable`");
    FAILS(plan_for(NULL, 1, &first, 1, 0), POINTER, "`missing`");
    FAILS(plan_for(&first, 1, NULL, 1, 0), POINTER, "`wanted`");
    FAILS(maxrec_plan_new(s.codec, &first, 1, &first, 1, NULL, 6, 0, &none), POINTER, "`costs`");
    FAILS(maxrec_plan_encoder(s.codec, NULL), POINTER, "`plan`");
    FAILS(maxrec_plan_share(plan, &first, 1, NULL), POINTER, "`share`");
    FAILS(maxrec_update_new(s.codec, 0, NULL), POINTER, "`update`");

    /* What is empty may be null. */
    OK(encode(NULL, NULL, 0));
    OK(maxrec_xor(s.codec, NULL, NULL, 0));
    OK(plan_for(NULL, 0, NULL, 0, 0));
    OK(maxrec_codec_recoverable(s.codec, NULL, 0, NULL));
}

static void counts(void) {
    const uint8_t *const *in = READ_ONLY(s.shards);
    uint8_t **out = s.shards + 4;
    const uint32_t costs[6] = {0};
    const size_t wrong[] = {0, 3, 7, MAXREC_MAX_SHARDS + 1, SIZE_MAX / 8 + 1, SIZE_MAX};
    maxrec_plan *none;
    bool answer;
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        size_t n = wrong[i];
        FAILS(maxrec_encode(s.codec, in, n, out, 2, LENGTH), COUNT, "pass 4");
        FAILS(maxrec_encode(s.codec, in, 4, out, n, LENGTH), COUNT, "pass 2");
        FAILS(maxrec_verify(s.codec, in, n, LENGTH), COUNT, "pass 6");
        FAILS(maxrec_plan_run(plan, in, n, out, 1, LENGTH), COUNT, "pass 4");
        FAILS(maxrec_plan_run_at(plan, 0, in, 4, 2, out, n, 2), COUNT, "pass 1");
        FAILS(maxrec_update_run_at(update, 0, in[0], in[1], 2, out, n, 2), COUNT, "pass 2");
        FAILS(maxrec_plan_new(s.codec, &first, 1, &first, 1, costs, n, 0, &none), COUNT, "pass 6");
        if (n <= 6) continue;
        FAILS(plan_for(&first, n, &first, 1, 0), COUNT, "at most 6");
        FAILS(plan_for(&first, 1, &first, n, 0), COUNT, "at most 6");
        FAILS(maxrec_plan_share(plan, &first, n, &none), COUNT, "at most 6");
        FAILS(maxrec_codec_recoverable(s.codec, &first, n, &answer), COUNT, "at most 6");
    }
}

static void lengths(void) {
    const uint8_t *const *in = READ_ONLY(s.shards);
    uint8_t **out = s.shards + 4;
    FAILS(encode(out[0], out[1], 63), LENGTH, "64");
    FAILS(encode(out[0], out[1], SIZE_MAX - 1), LENGTH, "at most");
    FAILS(encode(out[0], (uint8_t *)(UINTPTR_MAX - 9), LENGTH), LENGTH, "end of memory");
    FAILS(maxrec_verify(s.codec, in, 6, SIZE_MAX / 2 + 1), LENGTH, "at most");
#if SIZE_MAX > MAXREC_MAX_LENGTH
    FAILS(maxrec_verify(s.codec, in, 6, MAXREC_MAX_LENGTH + 2), LENGTH, "at most");
#endif
    FAILS(maxrec_plan_run_at(plan, 1, in, 4, 2, out, 1, 2), LENGTH, "0..4");
    FAILS(maxrec_plan_run_at(plan, SIZE_MAX, in, 4, 2, out, 1, 2), LENGTH, "whole symbols");
    FAILS(maxrec_update_run_at(update, 3, in[0], in[1], 2, out, 2, 2), LENGTH, "2..6");
}

static void overlaps(void) {
    const uint8_t *const *in = READ_ONLY(s.shards);
    uint8_t **out = s.shards + 4;
    FAILS(encode(out[0], out[0], LENGTH), OVERLAP, "another");
    FAILS(encode(out[0], s.shards[2], LENGTH), OVERLAP, "1 of `parity` overlaps buffer 2 of");
    FAILS(maxrec_plan_run(plan, in, 4, s.shards + 3, 1, LENGTH), OVERLAP, "buffer 3 of `inputs`");
    FAILS(maxrec_xor(s.codec, out[0], out[0], LENGTH), OVERLAP, "`share`");
    FAILS(maxrec_update_run_at(update, 0, in[0], in[5], 2, out, 2, 2), OVERLAP, "new_bytes");
    uint8_t *itself[] = {(uint8_t *)itself};
    FAILS(maxrec_plan_run(plan, in, 4, itself, 1, 2), OVERLAP, "the array `outputs`");

    /* Every placement of two outputs of 4 bytes around one input of 2, which is given twice. */
    uint8_t arena[18] = {0};
    for (int a = 0; a <= 14; a++)
        for (int b = 0; b <= 14; b++) {
            uint8_t *parities[] = {arena + a, arena + b};
            bool apart = abs(a - b) >= 4 && (a <= 4 || a >= 10) && (b <= 4 || b >= 10);
            CHECK(maxrec_update_run_at(update, 1, arena + 8, arena + 8, 2, parities, 2, 4) ==
                  (apart ? MAXREC_OK : MAXREC_ERROR_OVERLAP));
        }
}

static void shard_indices(void) {
    const size_t three[] = {0, 1, 2}, twice[] = {1, 1}, beyond = 6;
    maxrec_plan *checked, *none;
    maxrec_update *no_update;
    FAILS(plan_for(&beyond, 1, &beyond, 1, 0), SHARD, "no shard 6");
    FAILS(plan_for(twice, 2, twice, 1, 0), SHARD, "twice");
    FAILS(plan_for(twice, 1, &first, 1, 0), SHARD, "not missing");
    FAILS(plan_for(three, 3, three, 1, 0), UNRECOVERABLE, "[0]");
    FAILS(plan_for(three, 2, three, 1, MAXREC_PLAN_CHECKED), UNCONFIRMABLE, "no spare check");
    FAILS(plan_for(three, 1, three, 1, 2), UNSUPPORTED, "0x2");
    FAILS(maxrec_plan_share(plan, &beyond, 1, &none), SHARD, "no shard 6");
    FAILS(maxrec_codec_shard(s.codec, 6, NULL, NULL), SHARD, "no shard 6");
    FAILS(maxrec_update_new(s.codec, 4, &no_update), SHARD, "is a parity");
    FAILS(maxrec_update_new(s.codec, SIZE_MAX, &no_update), SHARD, "no shard");
    OK(maxrec_plan_new(s.codec, &first, 1, &first, 1, NULL, 0, MAXREC_PLAN_CHECKED, &checked));
    FAILS(maxrec_plan_share(checked, three, 3, &none), UNSUPPORTED, "checked");
    maxrec_plan_free(checked);
}

static void messages(void) {
    for (maxrec_status a = MAXREC_ERROR_INTERNAL - 1; a <= MAXREC_OK; a++)
        for (maxrec_status b = a + 1; b <= MAXREC_OK; b++)
            CHECK(strcmp(maxrec_status_message(a), maxrec_status_message(b)) != 0);
    CHECK(strcmp(maxrec_status_message(INT32_MIN), "unknown status") == 0);
}

int main(void) {
    CHECK(*maxrec_last_error() == '\0');
    s = encoded("4+2,field=16", 0, LENGTH);
    struct stripe before = encoded("4+2,field=16", 0, LENGTH);
    OK(maxrec_plan_new(s.codec, &first, 1, &first, 1, NULL, 0, 0, &plan));
    OK(maxrec_update_new(s.codec, 0, &update));
    /* Stale parity, so that a refused call which wrote anyway would show. */
    for (size_t shard = 4; shard < 6; shard++) {
        memset(s.shards[shard], 0xAA, LENGTH);
        memset(before.shards[shard], 0xAA, LENGTH);
    }

    specs();
    null_handles();
    pointers();
    counts();
    lengths();
    overlaps();
    shard_indices();
    messages();

    for (size_t shard = 0; shard < 6; shard++)
        CHECK(memcmp(s.shards[shard], before.shards[shard], LENGTH) == 0);
    maxrec_update_free(update);
    maxrec_plan_free(plan);
    discard(&before);
    discard(&s);
    return 0;
}

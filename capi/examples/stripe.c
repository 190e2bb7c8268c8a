/* Takes one stripe through encoding, repair, partial sums and an update, and checks each result.
 *
 *     cc stripe.c $(pkg-config --cflags --libs maxrec) -o stripe && ./stripe [SPEC]
 */
#include <maxrec.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LENGTH = 10000, RACKS = 3 };

static maxrec_codec *codec;
static uint8_t *shards[MAXREC_MAX_SHARDS];
static size_t total;

static void expect(bool holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "failed: %s\n", what);
    exit(1);
}

static void check(maxrec_status status) { expect(status == MAXREC_OK, maxrec_last_error()); }

static uint8_t *allocate(void) {
    uint8_t *buffer = malloc(LENGTH);
    expect(buffer != NULL, "malloc");
    return buffer;
}

static maxrec_status verify(void) {
    return maxrec_verify(codec, (const uint8_t *const *)shards, total, LENGTH);
}

/* Runs a plan that writes one shard. A real store would fetch the inputs here. */
static size_t run(const maxrec_plan *plan, uint8_t *output) {
    const uint8_t *inputs[MAXREC_MAX_SHARDS];
    size_t count;
    const size_t *reads = maxrec_plan_reads(plan, &count);
    for (size_t i = 0; i < count; i++) inputs[i] = shards[reads[i]];
    check(maxrec_plan_run(plan, inputs, count, &output, 1, LENGTH));
    return count;
}

static void encode(void) {
    size_t data = maxrec_codec_data_shards(codec);
    for (size_t shard = 0; shard < total; shard++) shards[shard] = allocate();
    for (size_t shard = 0; shard < data; shard++)
        for (size_t i = 0; i < LENGTH; i++) shards[shard][i] = (uint8_t)rand();

    check(maxrec_encode(codec, (const uint8_t *const *)shards, data, shards + data, total - data,
                        LENGTH));
    check(verify());

    shards[1][77] ^= 1;
    expect(verify() == MAXREC_ERROR_INCONSISTENT, "verify sees a flipped bit");
    shards[1][77] ^= 1;
}

/* Rebuilds shard 0 while shard 1 is on a disk that costs this much to read. */
static void repair(uint32_t cost) {
    uint32_t costs[MAXREC_MAX_SHARDS];
    for (size_t shard = 0; shard < total; shard++) costs[shard] = shard == 1 ? cost : 1;

    size_t lost = 0;
    maxrec_plan *plan;
    check(maxrec_plan_new(codec, &lost, 1, &lost, 1, costs, total, 0, &plan));
    uint8_t *rebuilt = allocate();
    size_t reads = run(plan, rebuilt);
    expect(memcmp(rebuilt, shards[lost], LENGTH) == 0, "the repair gives the lost bytes");
    bool reads_it = maxrec_plan_reads(plan, NULL)[0] == 1;
    expect(reads_it == (cost == 1), "the plan avoids the costly shard");
    printf("with shard 1 at cost %u, shard 0 is rebuilt from %zu shards\n", (unsigned)cost, reads);
    free(rebuilt);
    maxrec_plan_free(plan);
}

/* Each rack sends one buffer, however many of the inputs it holds. */
static void repair_by_rack(void) {
    size_t lost = 0;
    maxrec_plan *plan;
    check(maxrec_plan_new(codec, &lost, 1, &lost, 1, NULL, 0, 0, &plan));
    uint8_t *part = allocate(), *sum = memset(allocate(), 0, LENGTH);

    for (size_t rack = 0; rack < RACKS; rack++) {
        size_t held[MAXREC_MAX_SHARDS], count = 0;
        for (size_t shard = rack; shard < total; shard += RACKS) held[count++] = shard;
        maxrec_plan *share;
        check(maxrec_plan_share(plan, held, count, &share));
        run(share, part);
        check(maxrec_xor(codec, part, sum, LENGTH));
        maxrec_plan_free(share);
    }
    expect(memcmp(sum, shards[lost], LENGTH) == 0, "the shares add up to the lost bytes");
    printf("shard 0 is rebuilt from the partial sums of %d racks\n", RACKS);
    free(part);
    free(sum);
    maxrec_plan_free(plan);
}

/* Overwrites a few bytes of shard 0, without reading any other data shard. */
static void overwrite(void) {
    const uint8_t text[] = "new bytes";
    size_t offset = 101, symbol = maxrec_codec_symbol_bytes(codec);
    size_t span_start = offset / symbol * symbol;
    size_t span_end = (offset + sizeof text + symbol - 1) / symbol * symbol;

    maxrec_update *update;
    check(maxrec_update_new(codec, 0, &update));
    uint8_t *parities[MAXREC_MAX_SHARDS];
    size_t count;
    const size_t *writes = maxrec_update_writes(update, &count);
    for (size_t i = 0; i < count; i++) parities[i] = shards[writes[i]] + span_start;

    check(maxrec_update_run_at(update, offset, shards[0] + offset, text, sizeof text, parities,
                               count, span_end - span_start));
    memcpy(shards[0] + offset, text, sizeof text);
    check(verify());
    printf("a write to shard 0 updates %zu parities\n", count);
    maxrec_update_free(update);
}

int main(int argc, char **argv) {
    check(maxrec_codec_new(argc > 1 ? argv[1] : "12+2+2", 0, &codec));
    total = maxrec_codec_total_shards(codec);
    expect(maxrec_codec_data_shards(codec) >= 2 && maxrec_codec_guaranteed_distance(codec) >= 3,
           "this example needs two data shards, and a code that survives two losses");
    printf("maxrec %s on %s: %s\n", maxrec_version(), maxrec_codec_backend(codec),
           maxrec_codec_descriptor(codec));

    encode();
    repair(1);
    repair(100000);
    repair_by_rack();
    overwrite();

    for (size_t shard = 0; shard < total; shard++) free(shards[shard]);
    maxrec_codec_free(codec);
    return 0;
}

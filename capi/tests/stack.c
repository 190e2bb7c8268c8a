/* No call takes more stack than the KiB given as the argument. Each runs on a painted stack. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"
#include <pthread.h>

enum { STACK_BYTES = 4 << 20, PAINT = 0xC5, CELL = 512, MOST_CRCS = 1 << 16 };

/* All that a call needs is static, so that the stack holds only what the library puts there. */
static const char *spec;
static uint32_t flags;
static size_t length, symbol, count, lengths[MAXREC_MAX_SHARDS], lost[2];
static struct stripe s;
static maxrec_plan *plan;
static maxrec_update *update;
static const uint8_t *inputs[MAXREC_MAX_SHARDS];
static uint8_t *outputs[MAXREC_MAX_SHARDS], *content;
static uint32_t crcs[MOST_CRCS];
static bool present[MAXREC_MAX_SHARDS];

static void self_test(void) { OK(maxrec_self_test()); }

static void codec_new(void) {
    maxrec_codec *codec;
    OK(maxrec_codec_new(spec, flags, &codec));
    maxrec_codec_free(codec);
}

static void encode(void) {
    OK(maxrec_encode(s.codec, READ_ONLY(s.shards), s.data, outputs, s.total - s.data, length));
}

static void verify(void) { OK(maxrec_verify(s.codec, READ_ONLY(s.shards), s.total, length)); }

static void add(void) { OK(maxrec_xor(s.codec, s.shards[0], outputs[0], length)); }

static void plan_new(void) {
    OK(maxrec_plan_new(s.codec, lost, 2, lost, 2, NULL, 0, 0, &plan));
    count = fetch(&s, plan, 0, inputs);
}

static void checked_plan_new(void) {
    maxrec_plan_free(plan);
    OK(maxrec_plan_new(s.codec, lost, 2, lost, 2, NULL, 0, MAXREC_PLAN_CHECKED, &plan));
    count = fetch(&s, plan, 0, inputs);
}

static void run(void) { OK(maxrec_plan_run(plan, inputs, count, outputs, 2, length)); }

static void run_at(void) {
    size_t cut = symbol > 1;
    OK(maxrec_plan_run_at(plan, cut, inputs, count, length, outputs, 2, length - 2 * cut));
}

static void run_with_crc32c(void) {
    size_t block = 8 * CELL, entries = (length + block - 1) / block * (count + 2);
    CHECK(entries <= MOST_CRCS);
    OK(maxrec_plan_run_with_crc32c(plan, inputs, count, outputs, 2, length, block, crcs, entries));
}

static void reconstruct(void) {
    OK(maxrec_reconstruct_in_place(s.codec, s.shards, present, s.total, length));
    const size_t wanted[] = {lost[1]};
    OK(maxrec_reconstruct_some(s.codec, s.shards, present, s.total, wanted, 1, length));
}

static void updates(void) {
    size_t cut = symbol > 1, bytes = length - 2 * cut;
    OK(maxrec_update_new(s.codec, 0, &update));
    maxrec_update_writes(update, &count);
    OK(maxrec_update_run_at(update, cut, s.shards[0], s.shards[1], bytes, outputs, count, length));
    OK(maxrec_update_run_difference_at(update, cut, s.shards[0], bytes, outputs, count, length));
    maxrec_update_free(update);
}

static void encode_striped(void) {
    size_t parities = s.total - s.data;
    OK(maxrec_encode_striped(s.codec, content, s.data * length - 3, CELL, outputs, parities, length));
}

static void encode_striped_with_crc32c(void) {
    size_t block = 8 * CELL, entries = (length + block - 1) / block * s.total;
    CHECK(entries <= MOST_CRCS);
    OK(maxrec_encode_striped_with_crc32c(s.codec, content, s.data * length - 3, CELL, outputs,
                                         s.total - s.data, length, block, crcs, entries));
}

static void read_striped(void) {
    for (size_t shard = 0; shard < s.total; shard++) {
        inputs[shard] = present[shard] ? s.shards[shard] : NULL;
        lengths[shard] = length;
    }
    size_t all = s.data * length;
    OK(maxrec_read_striped(s.codec, inputs, lengths, s.total, all, CELL, 1, content, all - 2));
}

static void (*current)(void);
static uintptr_t top;

static void *enter(void *unused) {
    top = (uintptr_t)&unused;
    current();
    return NULL;
}

static size_t limit, deepest;

#define MEASURE(call) measure(#call, call)
static void measure(const char *name, void (*call)(void)) {
    uint8_t *stack = aligned_alloc(1 << 16, STACK_BYTES);
    CHECK(stack != NULL);
    memset(stack, PAINT, STACK_BYTES);
    pthread_attr_t attributes;
    pthread_t thread;
    current = call;
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstack(&attributes, stack, STACK_BYTES));
    CHECK(!pthread_create(&thread, &attributes, enter, NULL) && !pthread_join(thread, NULL));
    pthread_attr_destroy(&attributes);

    size_t untouched = 0;
    while (stack[untouched] == PAINT) untouched++;
    size_t used = top - (uintptr_t)(stack + untouched);
    if (used > limit) fprintf(stderr, "%s on %s takes %zu bytes of stack\n", name, spec, used);
    if (used > deepest) deepest = used;
    free(stack);
}

static void measure_code(const char *code, uint32_t codec_flags, size_t shard_length) {
    spec = code, flags = codec_flags, length = shard_length;
    MEASURE(codec_new);
    s = encoded(spec, 0, length);
    maxrec_codec_free(s.codec);
    OK(maxrec_codec_new(spec, flags, &s.codec));
    symbol = maxrec_codec_symbol_bytes(s.codec);
    lost[1] = s.data - 1;
    for (size_t shard = 0; shard < s.total; shard++) {
        CHECK((outputs[shard] = calloc(1, length)) != NULL);
        present[shard] = shard != lost[0] && shard != lost[1];
    }
    CHECK((content = calloc(s.data, length)) != NULL);

    MEASURE(encode), MEASURE(verify), MEASURE(add), MEASURE(reconstruct), MEASURE(updates);
    MEASURE(plan_new), MEASURE(run), MEASURE(run_at), MEASURE(run_with_crc32c);
    MEASURE(checked_plan_new), MEASURE(run), MEASURE(run_at), MEASURE(run_with_crc32c);
    MEASURE(encode_striped), MEASURE(encode_striped_with_crc32c), MEASURE(read_striped);

    maxrec_plan_free(plan);
    for (size_t shard = 0; shard < s.total; shard++) free(outputs[shard]);
    free(content);
    discard(&s);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    limit = strtoul(argv[1], NULL, 10) * 1024;
    spec = "no code";
    MEASURE(self_test);
    measure_code("96+4+5", MAXREC_CODEC_THREADS, 64 << 10);
    measure_code("96+4+5", 0, 4 * CELL);
    measure_code("10+4", 0, 1 << 20);
    measure_code("12+3+3,construction=search", 0, 4 * CELL);
    measure_code("48+4+3", 0, 16 * CELL);
    measure_code("128+128", 0, 4 * CELL);
    measure_code("1000+24", 0, 2 * CELL);
    measure_code("100+300", 0, 2 * CELL);
    printf("the deepest call takes %zu bytes of stack\n", deepest);
    return deepest > limit;
}

/* Assertions, and a stripe to test on. */
#include <maxrec.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(holds) check_at(__LINE__, #holds, holds)
#define OK(call) CHECK((call) == MAXREC_OK)
/* The call fails with this error, and a message that has these words. */
#define FAILS(call, error, words) \
    CHECK((call) == MAXREC_ERROR_##error && strstr(maxrec_last_error(), words) != NULL)
#define READ_ONLY(buffers) ((const uint8_t *const *)(buffers))

static inline void check_at(int line, const char *text, bool holds) {
    if (holds) return;
    fprintf(stderr, "line %d: %s\nlast error: %s\n", line, text, maxrec_last_error());
    exit(1);
}

/* Each shard is an allocation of its own, so that valgrind sees any access beyond it. */
struct stripe {
    maxrec_codec *codec;
    size_t data, total;
    uint8_t *shards[MAXREC_MAX_SHARDS];
};

static inline struct stripe encoded(const char *spec, uint32_t flags, size_t length) {
    struct stripe s;
    OK(maxrec_codec_new(spec, flags, &s.codec));
    s.data = maxrec_codec_data_shards(s.codec);
    s.total = maxrec_codec_total_shards(s.codec);
    uint32_t state = 1;
    for (size_t shard = 0; shard < s.total; shard++) {
        CHECK((s.shards[shard] = malloc(length)) != NULL);
        for (size_t i = 0; shard < s.data && i < length; i++)
            s.shards[shard][i] = (uint8_t)((state = state * 1664525 + 1013904223) >> 24);
    }
    OK(maxrec_encode(s.codec, READ_ONLY(s.shards), s.data, s.shards + s.data, s.total - s.data,
                     length));
    return s;
}

/* Points `inputs` at `offset` of each shard that the plan reads, and returns their number. */
static inline size_t fetch(const struct stripe *s, const maxrec_plan *plan, size_t offset,
                           const uint8_t **inputs) {
    size_t count;
    const size_t *reads = maxrec_plan_reads(plan, &count);
    for (size_t i = 0; i < count; i++) inputs[i] = s->shards[reads[i]] + offset;
    return count;
}

static inline void discard(struct stripe *s) {
    for (size_t shard = 0; shard < s->total; shard++) free(s->shards[shard]);
    maxrec_codec_free(s->codec);
}

static inline uint32_t crc32c(const uint8_t *bytes, size_t length) {
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0x82F63B78 : 0);
    }
    return ~crc;
}

static inline size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

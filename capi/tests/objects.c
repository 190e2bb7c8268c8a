/* Reads, overwrites and repairs of a striped object, against a model that keeps the whole content.
 * Each buffer is an allocation of its own and outputs start uninitialised, for valgrind. */
#include "check.h"

enum { LENGTH = 1001, CELL = 24, BLOCK = 16, MOST = 128 };

struct object {
    maxrec_codec *codec;
    size_t data, total, stored[16];
    uint8_t content[LENGTH], *shards[16];
};

/* A buffer for each range of a plan. */
struct buffers {
    size_t count, lengths[MOST];
    uint8_t *starts[MOST];
};

static size_t below(size_t limit) {
    static uint32_t state = 1;
    return ((state = state * 1664525 + 1013904223) >> 8) % limit;
}

/* Makes the shards that the content should have. */
static void encode(struct object *o, uint8_t **shards) {
    for (size_t shard = 0; shard < o->total; shard++) {
        OK(maxrec_stored_length(o->codec, LENGTH, CELL, shard, &o->stored[shard]));
        shards[shard] = malloc(o->stored[shard]);
    }
    for (size_t at = 0; at < LENGTH; at++)
        shards[at / CELL % o->data][at / CELL / o->data * CELL + at % CELL] = o->content[at];
    OK(maxrec_encode_striped(o->codec, o->content, LENGTH, CELL, shards + o->data,
                             o->total - o->data, o->stored[o->data]));
}

/* Encoding with checksums gives the same parity, and the CRC of each stored block. */
static void check_checksums(const struct object *o) {
    const size_t length = o->stored[o->data], blocks = (length + BLOCK - 1) / BLOCK;
    uint32_t *crcs = malloc(o->total * blocks * sizeof *crcs);
    uint8_t *shards[16];
    for (size_t shard = 0; shard < o->total; shard++) shards[shard] = malloc(length);
    OK(maxrec_encode_striped_with_crc32c(o->codec, o->content, LENGTH, CELL, shards + o->data,
                                         o->total - o->data, length, BLOCK, crcs, o->total * blocks));
    for (size_t shard = 0; shard < o->total; shard++) {
        CHECK(shard < o->data || memcmp(shards[shard], o->shards[shard], length) == 0);
        for (size_t block = 0; block < blocks; block++) {
            size_t start = smaller(block * BLOCK, o->stored[shard]);
            size_t size = smaller(BLOCK, o->stored[shard] - start);
            CHECK(crcs[shard * blocks + block] == crc32c(o->shards[shard] + start, size));
        }
        free(shards[shard]);
    }
    free(crcs);
}

/* Buffers for `ranges`, which must be whole blocks. With `fill`, they get the shards' bytes. */
static struct buffers allocate(const struct object *o, const maxrec_fetch *ranges, size_t count,
                               bool fill) {
    struct buffers b = {.count = count};
    CHECK(count <= MOST);
    for (size_t i = 0; i < count; i++) {
        maxrec_fetch r = ranges[i];
        CHECK(r.offset % BLOCK == 0 && r.offset + r.length <= o->stored[r.shard]);
        CHECK(r.length % BLOCK == 0 || r.offset + r.length == o->stored[r.shard]);
        b.starts[i] = malloc(b.lengths[i] = r.length);
        if (fill) memcpy(b.starts[i], o->shards[r.shard] + r.offset, r.length);
    }
    return b;
}

static void release(struct buffers *b) {
    for (size_t i = 0; i < b->count; i++) free(b->starts[i]);
}

static void store(struct object *o, const maxrec_fetch *writes, struct buffers *b) {
    for (size_t i = 0; i < b->count; i++)
        memcpy(o->shards[writes[i].shard] + writes[i].offset, b->starts[i], b->lengths[i]);
    release(b);
}

static void overwrite(struct object *o) {
    size_t offset = below(LENGTH), length = below(LENGTH - offset + 1), count;
    for (size_t at = offset; at < offset + length; at++) o->content[at] = (uint8_t)below(256);
    maxrec_write *write;
    OK(maxrec_write_new(o->codec, LENGTH, CELL, offset, length, BLOCK, &write));
    const maxrec_fetch *fetches = maxrec_write_fetches(write, &count);
    struct buffers in = allocate(o, fetches, count, true);
    const maxrec_fetch *writes = maxrec_write_writes(write, &count);
    struct buffers out = allocate(o, writes, count, false);
    OK(maxrec_write_run(write, o->content + offset, length, READ_ONLY(in.starts), in.lengths,
                        in.count, out.starts, out.lengths, out.count));
    release(&in);
    store(o, writes, &out);
    maxrec_write_free(write);
}

/* Destroys one shard and one block of each other shard, reads the object, and repairs it. */
static void survive(struct object *o) {
    const size_t lost = below(o->total);
    maxrec_fetch bad[16], held = {(lost + 1) % o->data, 0, SIZE_MAX};
    for (size_t shard = 0; shard < o->total; shard++) {
        bad[shard] = (maxrec_fetch){shard, shard * BLOCK, BLOCK};
        if (shard == lost) bad[shard] = (maxrec_fetch){shard, 0, o->stored[shard]};
        memset(o->shards[shard] + bad[shard].offset, 0, bad[shard].length);
    }
    const maxrec_read_options options = {&lost, 1, bad, o->total, &held, 1, BLOCK};
    if (held.shard == lost) held.length = 0;

    maxrec_read *read;
    size_t count, marked;
    OK(maxrec_read_new_with(o->codec, LENGTH, CELL, 0, LENGTH, &options, &read));
    const maxrec_fetch *fetches = maxrec_read_fetches(read, &count);
    const ptrdiff_t *marks = maxrec_read_held(read, &marked);
    CHECK(marked == count);
    for (size_t i = 0; i < count; i++)
        CHECK(marks[i] == (fetches[i].shard == held.shard ? 0 : MAXREC_NOT_HELD));
    struct buffers in = allocate(o, fetches, count, true);
    uint8_t *output = malloc(LENGTH);
    OK(maxrec_read_run(read, READ_ONLY(in.starts), in.lengths, count, output, LENGTH));
    CHECK(memcmp(output, o->content, LENGTH) == 0);
    free(output), release(&in), maxrec_read_free(read);

    maxrec_repair *repair;
    OK(maxrec_repair_new(o->codec, LENGTH, CELL, bad, o->total, &options, &repair));
    fetches = maxrec_repair_fetches(repair, &count);
    marks = maxrec_repair_held(repair, &marked);
    CHECK(marked == count && marks[0] == (fetches[0].shard == held.shard ? 0 : MAXREC_NOT_HELD));
    in = allocate(o, fetches, count, true);
    const maxrec_fetch *writes = maxrec_repair_writes(repair, &count);
    struct buffers out = allocate(o, writes, count, false);
    OK(maxrec_repair_run(repair, READ_ONLY(in.starts), in.lengths, in.count, out.starts,
                         out.lengths, out.count));
    release(&in);
    store(o, writes, &out);
    maxrec_repair_free(repair);
}

static void follow_the_model(const char *spec) {
    struct object o;
    OK(maxrec_codec_new(spec, 0, &o.codec));
    o.data = maxrec_codec_data_shards(o.codec), o.total = maxrec_codec_total_shards(o.codec);
    for (size_t at = 0; at < LENGTH; at++) o.content[at] = (uint8_t)below(256);
    encode(&o, o.shards);
    for (int round = 0; round < 10; round++) {
        overwrite(&o);
        survive(&o);
        check_checksums(&o);
        uint8_t *expected[16];
        encode(&o, expected);
        for (size_t shard = 0; shard < o.total; shard++) {
            CHECK(memcmp(o.shards[shard], expected[shard], o.stored[shard]) == 0);
            free(expected[shard]);
        }
    }
    for (size_t shard = 0; shard < o.total; shard++) free(o.shards[shard]);
    maxrec_codec_free(o.codec);
}

static void bad_arguments(void) {
    maxrec_codec *codec;
    maxrec_read *read;
    maxrec_repair *repair;
    maxrec_write *write;
    size_t answer = 7;
    OK(maxrec_codec_new("2+1,field=16", 0, &codec));
    FAILS(maxrec_stored_length(codec, 16, 4, 3, &answer), SHARD, "no shard 3");
    FAILS(maxrec_stored_length(codec, 16, 4, 0, NULL), POINTER, "`stored_length`");

    const maxrec_fetch bad[] = {{0, 4, 1}, {2, 5, SIZE_MAX}, {3, 0, 1}};
#define READ(...) maxrec_read_new_with(codec, 16, 4, 0, 16, &(maxrec_read_options){__VA_ARGS__}, &read)
    FAILS(READ(.unreadable = bad, .unreadable_count = 2), UNRECOVERABLE, "stripe 1 ");
    FAILS(READ(.unreadable = bad, .unreadable_count = SIZE_MAX), LENGTH, "`unreadable`");
    FAILS(READ(.held = bad, .held_count = 3), SHARD, "no shard 3");
    FAILS(READ(.held_count = 1), POINTER, "`held`");
    FAILS(READ(.block = 3), LENGTH, "3 is not");
    FAILS(maxrec_repair_new(codec, 16, 4, bad, 2, NULL, &repair), UNRECOVERABLE, "stripe 1 ");
    FAILS(maxrec_repair_new(codec, 16, 4, NULL, 1, NULL, &repair), POINTER, "`wanted`");
    FAILS(maxrec_write_new(codec, 16, 4, 10, 7, 0, &write), LENGTH, "10..17");
    FAILS(maxrec_write_new(codec, 16, 4, 2, SIZE_MAX, 0, &write), LENGTH, "has 16");
    FAILS(maxrec_write_new(codec, 16, 4, 0, 4, 3, &write), LENGTH, "3 is not");
    CHECK(read == NULL && repair == NULL && write == NULL && answer == 7);

    uint32_t words[6] = {7, 7, 7, 7, 7, 7}, crcs[3] = {7, 7, 7};
    uint8_t *const content = (uint8_t *)words, *const parity = (uint8_t *)(words + 3);
#define ENCODE(cell, parity_length, block, crcs, count) \
    maxrec_encode_striped_with_crc32c(codec, content, 7, cell, &parity, 1, parity_length, block, crcs, count)
    FAILS(ENCODE(3, 4, 4, crcs, 3), LENGTH, "a cell must");
    FAILS(ENCODE(4, 2, 4, crcs, 3), LENGTH, "has 2 bytes");
    FAILS(ENCODE(4, 4, 0, crcs, 3), LENGTH, "a block must");
    FAILS(ENCODE(4, 4, 4, crcs, 2), COUNT, "pass 3 entries");
    FAILS(ENCODE(4, 4, 4, NULL, 3), POINTER, "`crcs`");
    FAILS(ENCODE(4, 4, 4, words, 3), OVERLAP, "`content`");
    FAILS(ENCODE(4, 4, 4, words + 3, 3), OVERLAP, "`parity`");
    for (size_t i = 0; i < 6; i++) CHECK(words[i] == 7 && crcs[i / 2] == 7);
    OK(maxrec_encode_striped_with_crc32c(codec, NULL, 0, 4, &parity, 1, 0, 4, NULL, 0));

    /* This overwrite of shard 0's first cell fetches shard 1's, and writes shards 0 and 2. */
    OK(maxrec_write_new(codec, 16, 4, 0, 4, 0, &write));
    uint8_t memory[16] = {1, 2, 3, 4}, before[16], *out[] = {memory + 8, memory + 12};
    const uint8_t *in[] = {memory + 4};
    size_t lengths[] = {4, 4};
    memcpy(before, memory, 16);
#define RUN(new_bytes, length, output_lengths, output_count) \
    maxrec_write_run(write, new_bytes, length, in, lengths, 1, out, output_lengths, output_count)
    FAILS(RUN(memory, 3, lengths, 2), LENGTH, "has 3 bytes");
    FAILS(RUN(NULL, 4, lengths, 2), POINTER, "`new_bytes`");
    FAILS(RUN(memory, 4, NULL, 2), POINTER, "`output_lengths`");
    FAILS(RUN(memory, 4, lengths, 1), COUNT, "pass 2");
    FAILS(RUN(memory, 4, ((size_t[]){4, 3}), 2), LENGTH, "has 3 bytes");
    FAILS(RUN(memory + 5, 4, lengths, 2), OVERLAP, "buffer 0 of `outputs` overlaps buffer 0 of `new_bytes`");
    out[1] = memory + 11;
    FAILS(RUN(memory, 4, lengths, 2), OVERLAP, "another of them");
    out[1] = memory + 4;
    FAILS(RUN(memory, 4, lengths, 2), OVERLAP, "buffer 1 of `outputs` overlaps buffer 0 of `inputs`");
    out[1] = (uint8_t *)lengths;
    FAILS(RUN(memory, 4, lengths, 2), OVERLAP, "lengths of `inputs`");
    out[1] = (uint8_t *)out;
    FAILS(RUN(memory, 4, lengths, 2), OVERLAP, "the array `outputs`");
    CHECK(memcmp(memory, before, 16) == 0);
    maxrec_write_free(write);

    OK(maxrec_write_new(codec, 16, 4, 16, 0, 0, &write));
    OK(maxrec_write_run(write, NULL, 0, NULL, NULL, 0, NULL, NULL, 0));
    FAILS(maxrec_repair_run(NULL, NULL, NULL, 0, NULL, NULL, 0), POINTER, "`repair`");
    CHECK(maxrec_write_writes(NULL, &answer) == NULL && answer == 0);
    maxrec_write_free(write), maxrec_write_free(NULL), maxrec_repair_free(NULL);
    maxrec_codec_free(codec);
}

int main(void) {
    follow_the_model("4+2");
    follow_the_model("4+2+2,field=16");
    bad_arguments();
    return 0;
}

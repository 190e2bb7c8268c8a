/* Wide codes: known bytes, repairs beyond 1,024 shards, and refused arguments. */
#include "check.h"

enum { MOST = 1300 };

/* Each shard is an allocation of its own, so that valgrind sees any access beyond it. */
static uint8_t *shards[MOST], *copies[MOST];
static bool present[MOST];
static size_t total, length;

/* Encodes the data that the pinned vectors of the Rust tests use. */
static maxrec_wide *encode(const char *format, size_t data, size_t parities, size_t bytes) {
    maxrec_wide *wide;
    OK(maxrec_wide_new(format, data, parities, 0, &wide));
    CHECK(maxrec_wide_data_shards(wide) == data && maxrec_wide_parity_shards(wide) == parities);
    total = data + parities;
    length = bytes;
    uint32_t state = 1;
    for (size_t shard = 0; shard < total; shard++) {
        CHECK((shards[shard] = malloc(length)) != NULL);
        for (size_t i = 0; shard < data && i < length; i++)
            shards[shard][i] = (uint8_t)((state = state * 1664525 + 1013904223) >> 24);
        copies[shard] = shards[shard];
        present[shard] = true;
    }
    OK(maxrec_wide_encode(wide, READ_ONLY(shards), data, shards + data, parities, length));
    return wide;
}

/* Gives a shard an uninitialised buffer. Its bytes stay in `copies`. */
static void lose(size_t shard) {
    present[shard] = false;
    CHECK((shards[shard] = malloc(length)) != NULL);
}

static bool is_restored(size_t shard) { return memcmp(shards[shard], copies[shard], length) == 0; }

static void finish(maxrec_wide *wide) {
    for (size_t shard = 0; shard < total; shard++) {
        if (shards[shard] != copies[shard]) free(shards[shard]);
        free(copies[shard]);
    }
    maxrec_wide_free(wide);
}

/* The hashes are the FNV-1a of the parity that klauspost/reedsolomon gives. */
static void known_bytes(const char *format, size_t symbol_bytes, uint32_t expected) {
    maxrec_wide *wide = encode(format, 10, 4, 128);
    CHECK(maxrec_wide_symbol_bytes(wide) == symbol_bytes);
    uint32_t hash = 0x811C9DC5;
    for (size_t shard = 10; shard < total; shard++)
        for (size_t i = 0; i < length; i++) hash = (hash ^ shards[shard][i]) * 0x01000193;
    CHECK(hash == expected);

    OK(maxrec_wide_verify(wide, READ_ONLY(shards), total, length));
    shards[13][127] ^= 1;
    FAILS(maxrec_wide_verify(wide, READ_ONLY(shards), total, length), INCONSISTENT, "parity");
    finish(wide);
}

static void many_outputs(void) {
    maxrec_wide *wide = encode("reed-solomon-simd", 200, 1100, 6);
    for (size_t shard = 0; shard < 1100; shard++) lose(shard);
    OK(maxrec_wide_reconstruct_in_place(wide, shards, present, total, length));
    for (size_t shard = 0; shard < total; shard++) CHECK(is_restored(shard));

    uint8_t *last = shards[1099];
    shards[1099] = shards[3];
    FAILS(maxrec_wide_reconstruct_in_place(wide, shards, present, total, length), OVERLAP, "buffer 3");
    shards[1099] = last;
    present[1100] = false;
    FAILS(maxrec_wide_reconstruct_in_place(wide, shards, present, total, length), UNRECOVERABLE,
          "199 shards are present");
    finish(wide);
}

static maxrec_status rebuild_two(const maxrec_wide *wide, size_t first, size_t second) {
    const size_t wanted[] = {first, second};
    return maxrec_wide_reconstruct_some(wide, shards, present, total, wanted, 2, length);
}

static void some_shards(void) {
    maxrec_wide *wide = encode("jam", 4, 3, 70);
    lose(1);
    lose(5);
    present[2] = false;
    shards[2] = NULL;
    OK(rebuild_two(wide, 5, 1));
    CHECK(is_restored(1) && is_restored(5));
    OK(maxrec_wide_reconstruct_some(wide, shards, present, total, NULL, 0, length));

    FAILS(rebuild_two(wide, 1, 2), POINTER, "buffer 2");
    FAILS(rebuild_two(wide, 1, 7), SHARD, "no shard 7");
    FAILS(rebuild_two(wide, 1, 1), SHARD, "twice");
    FAILS(rebuild_two(wide, 1, 0), SHARD, "not missing");
    finish(wide);
}

static void bad_arguments(void) {
    maxrec_wide *wide = encode("leopard16", 2, 2, 8), *other = wide;
    FAILS(maxrec_wide_new("leopard", 2, 2, 0, &other), SPEC, "leopard16");
    CHECK(other == NULL);
    FAILS(maxrec_wide_new("leopard8", 200, 56, 0, &other), SPEC, "at most 256");
    FAILS(maxrec_wide_new("jam", 2, 2, MAXREC_CODEC_DESCRIPTOR, &other), UNSUPPORTED, "0x2");
    FAILS(maxrec_wide_new(NULL, 2, 2, 0, &other), POINTER, "format");

    FAILS(maxrec_wide_encode(NULL, READ_ONLY(shards), 2, shards + 2, 2, 8), POINTER, "wide");
    FAILS(maxrec_wide_encode(wide, READ_ONLY(shards), 2, shards + 2, 1, 8), COUNT, "parity");
    FAILS(maxrec_wide_encode(wide, READ_ONLY(shards), 2, shards + 2, 2, 7), LENGTH, "2-byte");
    FAILS(maxrec_wide_encode(wide, READ_ONLY(shards), 2, shards + 1, 2, 8), OVERLAP, "`data`");
    FAILS(maxrec_wide_reconstruct_in_place(wide, shards, NULL, 4, 8), POINTER, "present");
    FAILS(maxrec_wide_reconstruct_in_place(wide, shards, present, 3, 8), COUNT, "shards");
    OK(maxrec_wide_verify(wide, READ_ONLY(shards), 4, 8));
    CHECK(maxrec_wide_data_shards(NULL) == 0);
    maxrec_wide_free(NULL);
    finish(wide);
}

int main(void) {
    known_bytes("leopard8", 1, 0x5DA05BA0);
    known_bytes("leopard16", 2, 0x6D38DE6C);
    many_outputs();
    some_shards();
    bad_arguments();
    return 0;
}

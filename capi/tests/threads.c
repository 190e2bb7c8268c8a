/* The library starts threads only when asked, and its handles serve several of the caller's. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"
#include <dirent.h>
#include <pthread.h>

enum { LENGTH = 1 << 20, CALLERS = 4 };

static struct stripe s;

static int threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    CHECK(tasks != NULL);
    int count = 0;
    for (struct dirent *entry; (entry = readdir(tasks));) count += entry->d_name[0] != '.';
    closedir(tasks);
    return count;
}

static void *repair(void *plan) {
    const uint8_t *inputs[4];
    uint8_t *output = malloc(LENGTH);
    OK(maxrec_plan_run(plan, inputs, fetch(&s, plan, 0, inputs), &output, 1, LENGTH));
    CHECK(memcmp(output, s.shards[0], LENGTH) == 0);
    free(output);
    return NULL;
}

int main(void) {
    CHECK(setenv("RAYON_NUM_THREADS", "3", 1) == 0);
    const size_t lost = 0;
    maxrec_plan *plan;
    s = encoded("4+2", 0, LENGTH);
    OK(maxrec_plan_new(s.codec, &lost, 1, &lost, 1, NULL, 0, 0, &plan));
    repair(plan);
    OK(maxrec_verify(s.codec, READ_ONLY(s.shards), 6, LENGTH));
    /* This spec is searched for and checked while it is parsed. */
    maxrec_codec *searched;
    OK(maxrec_codec_new("12+3+3,construction=search", 0, &searched));
    maxrec_codec_free(searched);
    CHECK(threads() == 1);

    struct stripe pooled = encoded("4+2", MAXREC_CODEC_THREADS, LENGTH);
    CHECK(threads() == 4);
    for (size_t shard = 4; shard < 6; shard++)
        CHECK(memcmp(pooled.shards[shard], s.shards[shard], LENGTH) == 0);

    pthread_t callers[CALLERS];
    for (int i = 0; i < CALLERS; i++) CHECK(pthread_create(callers + i, NULL, repair, plan) == 0);
    for (int i = 0; i < CALLERS; i++) CHECK(pthread_join(callers[i], NULL) == 0);
    maxrec_plan_free(plan);
    discard(&pooled);
    discard(&s);
    return 0;
}

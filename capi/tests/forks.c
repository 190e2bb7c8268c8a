/* A forked child can use a codec whose pool stayed behind, whatever that pool was doing. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"
#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LENGTH = 1 << 20, CHILDREN = 20, PATIENCE_SECONDS = 60 };

static struct stripe s;
static atomic_bool is_over;

static void encode_again(void) {
    uint8_t *parity = malloc(LENGTH);
    OK(maxrec_encode(s.codec, READ_ONLY(s.shards), 4, &parity, 1, LENGTH));
    CHECK(memcmp(parity, s.shards[4], LENGTH) == 0);
    free(parity);
}

static void *keep_pool_busy(void *unused) {
    while (!is_over) encode_again();
    return unused;
}

static void encode_in_child(void) {
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(PATIENCE_SECONDS);
        encode_again();
        encode_again();
        _exit(0);
    }
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

int main(void) {
    CHECK(setenv("RAYON_NUM_THREADS", "3", 1) == 0);
    s = encoded("4+1", MAXREC_CODEC_THREADS, LENGTH);
    encode_in_child();

    pthread_t caller;
    CHECK(pthread_create(&caller, NULL, keep_pool_busy, NULL) == 0);
    for (int i = 0; i < CHILDREN; i++) encode_in_child();
    is_over = true;
    CHECK(pthread_join(caller, NULL) == 0);
    discard(&s);
    return 0;
}

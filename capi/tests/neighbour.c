/* The static library leaves libm, and another Rust library, as they were. */
#include "check.h"
#include <errno.h>
#include <math.h>

bool catches_panics(void);

int main(void) {
    struct stripe s = encoded("4+2", 0, 100);
    discard(&s);
    CHECK(catches_panics());

    /* Rust's own `fmod` does not set errno. */
    volatile double zero = 0;
    errno = 0;
    CHECK(isnan(fmod(1, zero)) && errno == EDOM);
    return 0;
}

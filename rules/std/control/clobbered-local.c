#include <setjmp.h>

static jmp_buf on_error;
static int total;

static int fail(void) { longjmp(on_error, 1); }

int main(void) {
    for (int round = 0; round < 2; round++) { // ok: clobbered-local
        int changed = 0, early = 0, renewed = 0, interrupted = 0;
        volatile int kept = 0;
        early = changed; // ok: clobbered-local
        if (setjmp(on_error) == 0) {
            changed++;
            kept = renewed = 1;
            interrupted = fail();
        }
        renewed = 2;
        total += kept + early + renewed + interrupted; // ok: clobbered-local
        total += changed; // report: clobbered-local
    }
}

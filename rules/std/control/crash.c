#include <assert.h>
#include <stdio.h>

static void check(int count) {
    assert(count < 2); // report: crash
}

int main(void) {
    puts("checking"); // ok: crash
    check(1);
    check(2);
}

// A bound does not move.
int main(void) {
    int a[] = {1, 3, 5}, low = 0, high = 2;
    while (low < high) { // BUG: std/control/stuck-loop
        int middle = (low + high) / 2;
        if (a[middle] < 5)
#ifndef FIXED
            low = middle;
#else
            low = middle + 1;
#endif
        else
            high = middle;
    }
}

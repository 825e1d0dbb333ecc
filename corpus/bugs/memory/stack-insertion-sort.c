// The bound is tested after the element.
int main(void) {
    int a[] = {4, 2, 3, 1};
    for (int i = 1; i < 4; i++) {
        int key = a[i], j = i - 1;
#ifndef FIXED
        while (a[j] > key && j >= 0) { // BUG: std/memory/out-of-bounds
#else
        while (j >= 0 && a[j] > key) {
#endif
            a[j + 1] = a[j];
            j--;
        }
        a[j + 1] = key;
    }
}

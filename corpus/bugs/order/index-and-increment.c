// An index is read and stepped in one assignment.
int main(void) {
    int a[4] = {0}, i = 0;
#ifndef FIXED
    a[i] = i++; // BUG: std/order/unsequenced
#else
    a[i] = i, i++;
#endif
}

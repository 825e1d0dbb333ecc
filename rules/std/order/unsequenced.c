int main(void) {
    int a[4] = {0}, i = 0;
    i = i + 1; // ok: unsequenced
    i = (i++, i); // ok: unsequenced
    a[i] = i++; // report: unsequenced
    i = i++; // report: unsequenced
}

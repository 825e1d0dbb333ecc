static void keep(int **out) {
    int local = 1;
    *out = &local;
}

int main(void) {
    int *p, sum = 0;
    {
        int inner = 2;
        p = &inner;
        sum += *p; // ok: use-after-scope
    }
    sum |= *p; // report: use-after-scope
    keep(&p);
    sum |= *p; // report: use-after-scope
}

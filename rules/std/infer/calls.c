// says: the calls are recorded for `forman-logic infer`
static int zero(void) {
    return 0;
}

int main(void) {
    return zero();
}

// says: the assignments are recorded for `forman-logic infer`
int main(void) {
    int status = 0;
    return status;
}

int unused(int n) {
    n++; // report: never-run
    return n; // ok: never-run
}

int main(int argc, char **argv) {
    int status = 0;
    if (argc > 1) { // report: never-run
        status = 1; // ok: never-run
        status++;
    }
    return status; // ok: never-run
}

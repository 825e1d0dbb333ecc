// says: lines run in main: 3 5
int main(int argc, char **argv) {
    if (argc > 1)
        return 1;
    return 0;
}

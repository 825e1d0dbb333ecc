int main(void) {
    int one = 1, none = 0;
    char some[one]; // ok: array-length
    char empty[none]; // report: array-length
    // says: is -1
    typedef int rows[one][none - 1]; // report: array-length
    return sizeof some + sizeof empty != 1;
}

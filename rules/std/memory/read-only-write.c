int main(void) {
    char array[] = "text", *literal = "text";
    array[0] = literal[1]; // ok: read-only-write
    literal[0] = 'T'; // report: read-only-write
}

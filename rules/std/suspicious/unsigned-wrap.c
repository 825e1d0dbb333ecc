int main(void) {
    unsigned used = 3, room = 2, left;
    left = used - room; // ok: unsigned-wrap
    left = -used; // ok: unsigned-wrap
    left = room - used; // report: unsigned-wrap
    while (used--) // ok: unsigned-wrap
        left = 0;
}

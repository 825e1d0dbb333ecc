// with: conflicting-declaration-definitions.c
struct point { int x, y; };

extern unsigned count; // ok: conflicting-declaration
extern const int table[]; // ok: conflicting-declaration
extern struct point origin; // ok: conflicting-declaration
int length(void *text); // ok: conflicting-declaration
int nowhere(int); // ok: conflicting-declaration
// says: threshold is declared as int, but another file defines it as float
extern int threshold; // report: conflicting-declaration
extern char *name; // report: conflicting-declaration
extern short sizes[3]; // report: conflicting-declaration
extern struct point corner; // report: conflicting-declaration
int is_warm(int degrees); // report: conflicting-declaration
int half(int number); // report: conflicting-declaration
int sum(); // report: conflicting-declaration

int main(void) {
    if (0)
        nowhere(1);
    count = table[0] + origin.x + length("") + threshold + !name + sizes[0] + corner.x;
    return is_warm(25) + half(0) + sum(0);
}

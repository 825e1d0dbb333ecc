struct point { int x, y; } origin;
struct { long x, y; } corner;
int count, table[4];
float threshold;
char name[8];
short sizes[2];

int length(const char *text) { return !text; }
int is_warm(double degrees) { return degrees > 20; }
double half(int number) { return number / 2.0; }
int sum(int one, int other) { return one | other; }

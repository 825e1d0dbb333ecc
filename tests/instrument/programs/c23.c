/* flags: -std=c2x */
#include <stdio.h>

[[nodiscard]] static int pick(int n, [[maybe_unused]] int spare)
{
    switch (n) {
    case 1:
        n += 0b101;
        [[fallthrough]];
    default:
        return n + 'a';
    }
}

int main(void)
{
    _Static_assert(sizeof(int) == 4);
    [[maybe_unused]] int values[3] = {}, chosen = pick(1, 0);
    printf("%d %d\n", values[1], chosen);
}

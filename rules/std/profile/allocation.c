// says: malloc in main, line 6: blocks 3, bytes 60, largest 30
#include <stdlib.h>

int main(void) {
    for (int i = 1; i <= 3; i++)
        free(malloc(10 * i));
}

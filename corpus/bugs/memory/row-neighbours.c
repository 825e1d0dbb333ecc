// The cell above the first row is read.
#include <stdio.h>

static int above(int board[][3], int r, int c) {
#ifdef FIXED
    if (r == 0)
        return 0;
#endif
    return board[r - 1][c]; // BUG: std/memory/out-of-bounds
}

int main(void) {
    int board[3][3] = {{1}};
    printf("%d\n", above(board, 0, 1) + above(board, 2, 2));
}

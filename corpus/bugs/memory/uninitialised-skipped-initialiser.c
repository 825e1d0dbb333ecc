// A switch jumps over an initialiser.
#include <stdio.h>

int main(int argc, char **argv) {
#ifdef FIXED
    int scale = 10;
#endif
    switch (argc) {
#ifndef FIXED
        int scale = 10;
#endif
    case 1:
        printf("%d\n", scale); // BUG: std/memory/uninitialised-read
    }
}

#include <stdio.h>

int main(void) {
    int number;
    sscanf("12", "%d", &number); // ok: ignored-error
    sscanf("twelve", "%d", &number); // report: ignored-error
    (void)remove("/no/such/file"); // ok: ignored-error
    remove("/no/such/file"); // report: ignored-error
}

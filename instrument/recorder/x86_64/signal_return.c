/* Where a signal handler returns to, if it was set without the C library. */
__asm__(".text\n.hidden __fl_return_from_signal\n.globl __fl_return_from_signal\n"
        "__fl_return_from_signal: mov $15, %eax\nsyscall\n");

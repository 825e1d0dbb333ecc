"""What orders threads or interrupts one: atomics, the kernel, signals and longjmp."""

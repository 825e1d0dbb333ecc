"""The parts of the word that journals and shadow stacks are made of, as in replay/words.h."""

KIND_SHIFT, DEPTH_SHIFT, NUMBER_MASK = 60, 36, 0xFFFFFF
TENTATIVE, BEGIN, HIDDEN, END, VALUE, TEXT = 2, 3, 4, 6, 7, 8

#: Marks of a slot of a shadow stack.
ASKS_FOR_VALUE, AWAITS_DECISION = 1 << 24, 1 << 27

#: The value in a slot for an argument, once that is taken.
NO_POINTER = -0x7FFFFFFF

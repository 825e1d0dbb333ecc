"""The parts of the word that journals and shadow stacks are made of, as in replay/words.h."""

KIND_SHIFT, DEPTH_SHIFT, NUMBER_MASK = 60, 36, 0xFFFFFF
TENTATIVE, BEGIN, HIDDEN, END, VALUE, TEXT = 2, 3, 4, 6, 7, 8

/* Where the recorder's memory lies. Pasted into preprocessed C, under the rules of hooks.h.

   0x7fff'ffff'ffff +--------------------+
                    | the program        |  stacks, libraries, mappings, a position-independent
   0x5000'0000'0000 +--------------------+  executable
                    | race state         |  vector clocks of threads and locks
   0x4f80'0000'0000 +--------------------+
                    | memory state       |  the allocator's lists, and the quarantine
   0x4f00'0000'0000 +--------------------+
                    | block indexes      |  for each heap block, the number of its record
   0x4d00'0000'0000 +--------------------+
                    | records            |  one for each heap block and live stack object
   0x4c00'0000'0000 +--------------------+
                    | heap               |  128 size classes of 32 GB each
   0x4800'0000'0000 +--------------------+
                    | pointer shadow     |  for each word, the provenance of the pointer in it
   0x3000'0500'0000 +--------------------+
                    | private area       |  thread buffers, and tables made on demand
   0x2f10'0000'0000 +--------------------+
                    | journal            |  the only part that is shared with a file
   0x2f01'0000'0000 +--------------------+
                    | process state      |  where all copies of the recorder meet
   0x2f00'0000'0000 +--------------------+
                    | unset shadow       |  for each bit, whether it was never written
   0x1800'0240'0000 +--------------------+
                    | the program        |  an executable at a fixed address
   0                +--------------------+

   Only pages that are touched take memory. The bases of the shadows differ in their low bits too,
   or a byte and its shadows would compete for one place in the processor's caches. The room below
   the journal keeps a run off the end of the process state out of it. */

enum {
    __fl_highest = 0x500000000000,
    __fl_race_state = 0x4f8000000000,
    __fl_memory_state = 0x4f0000000000,
    __fl_block_indexes = 0x4d0000000000,
    __fl_records_base = 0x4c0000000000,
    __fl_heap_base = 0x480000000000,
    __fl_pointer_shadow_base = 0x300005000000,
    __fl_private_area = 0x2f1000000000,
    __fl_journal_base = 0x2f0100000000,
    __fl_process_state = 0x2f0000000000,
    __fl_unset_shadow_base = 0x180002400000,
    __fl_lowest = 0x180000000000
};

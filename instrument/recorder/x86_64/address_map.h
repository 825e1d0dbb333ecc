/* Where the recorder's memory lies. layout.h has the addresses that the stubs use too.

   0x7fff'ffff'ffff +--------------------+
                    | the program        |  stacks, libraries, mappings, a position-independent
   0x5000'0000'0000 +--------------------+  executable
                    | race state         |  vector clocks of threads and locks
   0x4f80'0000'0000 +--------------------+
                    | memory state       |  the allocator's lists, the quarantine, and histories
   0x4f00'0000'0000 +--------------------+
                    | block indexes      |  for each heap block, the number of its record
   0x4d00'0000'0000 +--------------------+
                    | heap               |  128 size classes of 32 GB each
   0x4800'0000'0000 +--------------------+
                    | pointer shadow     |  for each word, the pointer in it and its provenance
   0x3000'0480'0000 +--------------------+
                    | private area       |  thread buffers, and tables made on demand
   0x2f10'0000'0000 +--------------------+
                    | journal            |  the only part that is shared with a file
   0x2f01'0000'0000 +--------------------+
                    | process state      |  where all copies of the recorder meet
   0x2f00'0000'0000 +--------------------+
                    | unset shadow       |  for each bit, whether it was never written
   0x1800'0240'0000 +--------------------+
                    | records            |  one for each object; mapped as they are needed
        0x7fff'8000 +--------------------+
                    | low tables         |  known pages, parts of objects, and an empty buffer
        0x7f00'0000 +--------------------+
                    | the program        |  an executable at a fixed address
   0                +--------------------+

   Only pages that are touched take memory. The room below the journal keeps a run off the end of
   the process state out of it. */
#ifndef FORMAN_ADDRESS_MAP_H
#define FORMAN_ADDRESS_MAP_H

#include "layout.h"

#define OUR_HIGHEST 0x500000000000ul
#define RACE_STATE 0x4f8000000000ul
#define PRIVATE_AREA 0x2f1000000000ul
#define JOURNAL_START 0x2f0100000000ul
#define PROCESS_STATE 0x2f0000000000ul
#define OUR_LOWEST 0x180000000000ul

#endif

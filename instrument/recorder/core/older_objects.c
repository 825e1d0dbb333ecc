/* Objects that an older release instrumented call this, and other functions that are gone. The
   linker prints the text of this section with the name of each such object. */
#include "recorder.h"

#define ADVICE "built by an older release of forman-logic; build it again, after a `make clean`"

__asm__(".section .gnu.warning.__fl_register; .string \"this object was " ADVICE "\"; .previous");

__attribute__((visibility("hidden"))) void __fl_register(void)
{
    GIVE_UP("forman-logic: a part of this program was " ADVICE "\n");
}

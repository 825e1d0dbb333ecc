/* Getting memory at the fixed addresses of x86_64/address_map.h. */
#include <errno.h>

#include "recorder.h"

enum gap __fl_claim_addresses(word start, word size)
{
    long result = system_call(SYS_mmap, (long)start, (long)size, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0);
    if (result == (long)start)
        return NO_GAP;
    /* Before Linux 4.17 the address is only a hint. */
    if (result >= 0)
        unmap((word)result, size);
    return result >= 0 || result == -EEXIST ? GAP_ADDRESSES_TAKEN : GAP_ADDRESS_LIMIT;
}

void __fl_out_of_memory(void)
{
    __fl_withdraw(DELIVERS_EVENTS, GAP_ADDRESS_LIMIT);
    GIVE_UP("forman-logic: a limit on addresses (ulimit -v or -d) leaves the recorder no room\n");
}

void *__fl_private(word size)
{
    size = (size + PAGE - 1) & -(word)PAGE;
    char *place = (char *)PRIVATE_AREA + ADD(PROCESS->private_used, size);
    void *memory = map(place, size, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1);
    if (!memory)
        __fl_out_of_memory();
    return memory;
}

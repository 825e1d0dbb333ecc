/* Whether memory that belongs to no object can be reached. The stubs read the answers too. */
#include <errno.h>

#include "objects.h"

void __fl_forget_mappings(void)
{
    advise((void *)READABLE_PAGES, PARTS - READABLE_PAGES, MADV_DONTNEED);
}

static int page_allows(word page, int for_writing)
{
    unsigned char resident;
    long result = advise((void *)page, PAGE, for_writing ? POPULATE_WRITE : POPULATE_READ);
    /* An old kernel knows no such advice, and can only say whether anything is mapped. */
    if (result == -EINVAL && advise(MEMORY, PAGE, POPULATE_READ) == -EINVAL)
        result = system_call(SYS_mincore, (long)page, PAGE, (long)&resident, 0, 0, 0);
    return result == 0;
}

/* A known page stands in its slot as the address of its last byte. */
static int is_known(word address, int for_writing)
{
    word *table = for_writing ? (word *)WRITABLE_PAGES : (word *)READABLE_PAGES;
    word *slot = &table[address / PAGE % KNOWN_PAGES], last = address | (PAGE - 1);
    if (*slot == last)
        return 1;
    if (address - HEAP < (word)1 << HEAP_BITS)
        return 1;
    if (!page_allows(address & -(word)PAGE, for_writing))
        return 0;
    if (!is_ours(address))
        *slot = last;
    return 1;
}

/* Of a long range only the two ends are tried. */
int __fl_is_mapped(word address, word size, int for_writing)
{
    return is_known(address, for_writing) && is_known(address + (size ? size - 1 : 0), for_writing);
}

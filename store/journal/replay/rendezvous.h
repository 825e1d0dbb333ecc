/* How a process finds the supervisor above it, and gets a journal.

   The supervisor's key is handed down as the soft limit on file locks. Linux has ignored that limit
   since 2.4.25, and it survives what an environment variable or a descriptor does not: `env -i`,
   closefrom, chroot and a change of user. If something has changed that limit, the process looks
   among its ancestors for the supervisor, whose name holds the rest of the key.

   The key names an abstract socket, on which:

     process:    the number of the journal that it continues, or 0
     supervisor: a descriptor of the new journal
     process:    one byte. After a fork this comes from the child, which is thereby known.
     supervisor: closes the connection, once it can tell when the process ends */
#ifndef FORMAN_RENDEZVOUS_H
#define FORMAN_RENDEZVOUS_H

#include <sys/socket.h>
#include <sys/un.h>

#include "journal.h"

/* A key: bits 48-63 brand | 22-47 random | 0-21 the supervisor's process. */
#define KEY_BRAND 0x464cul
#define KEY_PROCESS ((word)0x3fffff)

/* The supervisor's name in /proc is this, and then the random part in seven hexadecimal digits. */
#define SUPERVISOR_NAME "forman-"

static inline word key_from(word random, word process)
{
    return KEY_BRAND << 48 | (random & 0x3ffffff) << 22 | process;
}

/* Instrumented frames are larger, and what fitted on the stack before must still fit. So the
   supervisor raises its own limit on the stack to this for the command. */
static inline word enlarged_stack(word limit)
{
    const word factor = 16, largest = (word)256 << 20;
    return limit >= largest ? limit : limit * factor < largest ? limit * factor : largest;
}

/* The key goes here too if a hard limit is in the way, or if the variable is set already. */
#define KEY_VARIABLE "FORMAN_LOGIC_SUPERVISOR"

/* From a process that cannot reach the socket. Any other receiver ignores it. */
#define UNSEEN_SIGNAL SIGURG

static inline struct sockaddr_un address_of(word key)
{
    struct sockaddr_un address = {AF_UNIX, "\0forman-logic-"};
    for (int digit = 0; digit < 16; digit++)
        address.sun_path[14 + digit] = "0123456789abcdef"[key >> 4 * digit & 15];
    return address;
}

#endif

/* Answers "get KEY" and "put KEY VALUE" lines, each on a connection from a small pool. */

#include <stdio.h>
#include <string.h>

#define CONNECTIONS 2
#define KEYS 10

static int in_use[CONNECTIONS];
static int table[KEYS];

static int acquire(void)
{
    for (int slot = 0; slot < CONNECTIONS; slot++)
        if (!in_use[slot]) {
            in_use[slot] = 1;
            return slot;
        }
    return -1;
}

static void release(int slot)
{
    in_use[slot] = 0;
}

static const char *get(int key, int *value)
{
    int slot = acquire();

    if (slot < 0)
        return "busy";
    if (key < 0 || key >= KEYS) {
        release(slot);
        return "no such key";
    }
    *value = table[key];
    release(slot);
    return "ok";
}

static const char *put(int key, int value)
{
    int slot = acquire();

    if (slot < 0)
        return "busy";
    if (key < 0 || key >= KEYS) {
        release(slot);
        return "no such key";
    }
    if (table[key] == value)
        return "ok";
    table[key] = value;
    release(slot);
    return "ok";
}

static void serve(const char *request)
{
    int key, value = 0;
    const char *status = "bad request";

    if (sscanf(request, "put %d %d", &key, &value) == 2)
        status = put(key, value);
    else if (sscanf(request, "get %d", &key) == 1)
        status = get(key, &value);
    if (strcmp(status, "ok") != 0)
        printf("%s: %s\n", request, status);
}

int main(void)
{
    char request[80];

    while (fgets(request, sizeof request, stdin)) {
        request[strcspn(request, "\r\n")] = '\0';
        serve(request);
    }
    return 0;
}

// A name runs into the next member.
#include <stdio.h>
#include <string.h>

struct user {
    char name[8];
    int is_admin;
};

static void rename_user(struct user *u, const char *name) {
#ifndef FIXED
    strcpy(u->name, name); // BUG: std/memory/out-of-bounds
#else
    snprintf(u->name, sizeof u->name, "%s", name);
#endif
}

int main(void) {
    struct user u = {"", 0};
    rename_user(&u, "alexandra");
}

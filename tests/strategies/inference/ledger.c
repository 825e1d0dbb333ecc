/* APIs in other styles than those of shop.c, with the same arguments and marks. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define ST_NEW 0
#define ST_READY 1
#define ST_BUSY 2
#define ST_DONE 3
#define ST_FAILED 4
#define BUCKETS 8

typedef struct { int used; char data[16]; } buffer_t;
typedef struct { int status; } task_t;
struct txn { int writes; };

static int fault, held, entries, channels[4], counts[BUCKETS];

static void lock(void) { held = 1; }
static void unlock(void) { held = 0; }
static void note(int amount) {
    if (fault != 1)
        lock();
    entries += amount; /* 1 */
    if (fault != 1)
        unlock();
}

static bool buffer_init(buffer_t *b, int size) { b->used = 0; return size % 7 != 6; }
static void buffer_reserve(buffer_t *b) { b->data[0] = 0; }
static void buffer_append(buffer_t *b, char c) { b->data[b->used++ % 16] = c; }
static void buffer_destroy(buffer_t *b) { b->used = 0; }

static void txn_begin(struct txn *t) { t->writes = 0; }
static void txn_write(struct txn *t) { t->writes++; }
static void txn_commit(struct txn *t) { (void)t; }
static void txn_abort(struct txn *t) { (void)t; }

static int channel_open(int *id) {
    for (*id = 0; channels[*id]; ++*id) {}
    channels[*id] = 1;
    return 0;
}
static void channel_send(int id, int value) { channels[id] = 1 + (value & 1); }
static void channel_close(int id) { channels[id] = 0; }

static void set_status(task_t *t, int status) { t->status = status; /* 5 */ }
static void ping(void) {}
static void pong(void) {}
static void count(int bucket) { counts[bucket % BUCKETS]++; }
static int scale(int amount) { return amount * 3; }

int main(int argc, char **argv) {
    int size = atoi(argv[2]), total = 0;
    fault = argc > 3 ? atoi(argv[3]) : 0;
    srand((unsigned)atoi(argv[1]));
    for (int i = 0; i < size; i++) {
        note(i);
        buffer_t b;
        if (buffer_init(&b, i)) { /* 2 */
            if (fault != 8)
                buffer_reserve(&b);
            for (int n = rand() % 4; n >= 0; n--)
                buffer_append(&b, 'a'); /* 8 */
            if (fault != 2 || i != 3)
                buffer_destroy(&b);
        }

        struct txn t;
        txn_begin(&t); /* 3 */
        txn_write(&t);
        if (rand() % 3 == 0)
            txn_abort(&t);
        else if (fault != 3)
            txn_commit(&t);

        int one, other;
        channel_open(&one);
        channel_open(&other);
        channel_send(other, i);
        channel_close(other);
        channel_send(fault == 4 ? other : one, i); /* 4 */
        channel_close(one);

        task_t *task = calloc(1, sizeof *task);
        set_status(task, ST_READY);
        if (fault != 5)
            set_status(task, ST_BUSY);
        if (size > 30 && i % 2)
            set_status(task, ST_FAILED);
        else
            set_status(task, ST_DONE);
        free(task);

        ping(); /* 6 */
        if (fault != 6 || i != 1)
            pong();
        for (int n = 0; n < 8; n++)
            count(rand() % (BUCKETS + (fault == 7))); /* 7 */
        total += scale(size * 10 - 100 * (size > 30) * i + i);
    }
    return printf("%d\n", total) < 0;
}

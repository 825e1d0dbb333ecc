/* Typical APIs in one program. Its arguments are a seed, a size and the number of a fault, which
   is to be reported on the line that has that number in a comment. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#define SLOTS 8

enum phase { IDLE, CONNECTED, DRAINING, GONE };
struct conn { enum phase state; int sent; };
struct store { int rows; };
struct account { pthread_mutex_t lock; long balance; };
struct item { int price; };

static struct item items[SLOTS];
static struct account accounts[2] = {{PTHREAD_MUTEX_INITIALIZER, 0}, {PTHREAD_MUTEX_INITIALIZER, 0}};
static pthread_mutex_t tally_lock = PTHREAD_MUTEX_INITIALIZER;
static long tally;
static int busy[SLOTS], fault;

static struct conn *conn_new(void) {
    static struct conn pool[64];
    static int next;
    struct conn *c = &pool[next++ % 3];
    c->state = IDLE;
    return c;
}
static void conn_handshake(struct conn *c) { c->state = CONNECTED; }
static void conn_send(struct conn *c, int amount) { c->sent = amount; }
static void conn_drain(struct conn *c) {
    c->state = fault == 4 ? GONE : DRAINING; /* 4 */
}
static void conn_free(struct conn *c) { c->state = GONE; }

static int store_open(int id, struct store **out) {
    if (id % 5 == 4)
        return -1;
    *out = calloc(1, sizeof **out);
    return 0;
}
static void store_commit(struct store *s) { free(s); }
static void store_add(struct store *s) { s->rows++; }
static void store_close(struct store *s) { store_commit(s); }

static int ticket(void) {
    int slot = 0;
    while (busy[slot])
        slot++;
    busy[slot] = 1;
    return slot;
}
static void punch(int slot) { busy[slot]++; }
static void discard(int slot) { busy[slot] = 0; }

static struct item *item_at(int key) { return fault == 6 && key == 3 ? NULL : &items[key % SLOTS]; }
static int element(const int *values, int index, int length) { return index < length ? values[index] : 0; }
static int percent(int value) { return value > 100 + (fault == 8) ? 100 + (fault == 8) : value; }

static void deposit(struct account *to, struct account *other) {
    struct account *held = fault == 10 ? other : to;
    pthread_mutex_lock(&held->lock);
    to->balance += 1; /* 10 */
    pthread_mutex_unlock(&held->lock);
}

static void *work(void *unused) {
    for (int i = 0; i < 6; i++) {
        deposit(&accounts[i % 2], &accounts[1 - i % 2]);
        if (fault != 9)
            pthread_mutex_lock(&tally_lock);
        tally += i; /* 9 */
        if (fault != 9)
            pthread_mutex_unlock(&tally_lock);
    }
    return unused;
}

int main(int argc, char **argv) {
    int size = atoi(argv[2]), values[64] = {0};
    fault = argc > 3 ? atoi(argv[3]) : 0;
    srand((unsigned)atoi(argv[1]));
    for (int i = 0; i < size; i++) {
        struct conn *c = conn_new(); /* 1 */
        if (fault != 3)
            conn_handshake(c);
        for (int n = rand() % 3; n >= 0; n--)
            conn_send(c, size * 100 + rand() % 50); /* 3 */
        conn_drain(c);
        if (fault != 1 || i != 2)
            conn_free(c);

        struct store *s;
        if (store_open(i, &s) == 0) { /* 2 */
            for (int n = rand() % 3; n > 0; n--)
                store_add(s);
            if (fault != 2 || i != 1)
                store_close(s);
        }

        int one = ticket(), other = ticket();
        if (fault == 5)
            discard(one);
        punch(one); /* 5 */
        punch(other);
        discard(other);
        if (fault != 5)
            discard(one);
        busy[one] = 0;

        struct item *found = item_at(i); /* 6 */
        if (fault != 6)
            found->price = percent(rand() % 200); /* 8 */
        int length = 1 + rand() % (size + 1);
        for (int k = 0; k < length + (fault == 7); k++)
            element(values, k, length); /* 7 */
    }
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    return tally + accounts[0].balance == 0;
}

/* A job queue kept as a binary heap. Commands: s(ubmit) PRIORITY LENGTH, r(un) TICKS,
   b(oost) ID, c(ancel) ID, q(uery). */
#include <stdio.h>

#define CAPACITY 6
#define QUANTUM 4

struct job {
    int id, priority, left, submitted;
};

static struct job heap[CAPACITY];
static int count, now, last_id, finished, total_wait;

static int is_before(int a, int b)
{
    if (heap[a].priority != heap[b].priority)
        return heap[a].priority > heap[b].priority;
    if (heap[a].left != heap[b].left)
        return heap[a].left < heap[b].left;
    return heap[a].id < heap[b].id;
}

static void swap(int a, int b)
{
    struct job kept = heap[a];
    heap[a] = heap[b];
    heap[b] = kept;
}

static void sift_up(int at)
{
    while (at > 0) {
        int parent = (at - 1) / 2;
        if (!is_before(at, parent))
            break;
        swap(at, parent);
        at = parent;
    }
}

static void sift_down(int at)
{
    while (2 * at + 1 < count) {
        int child = 2 * at + 1;
        if (child + 1 < count && is_before(child + 1, child))
            child++;
        if (!is_before(child, at))
            break;
        swap(at, child);
        at = child;
    }
}

static void remove_at(int at)
{
    count--;
    if (at < count) {
        heap[at] = heap[count];
        sift_down(at);
        sift_up(at);
    }
}

static int find(int id)
{
    for (int at = 0; at < count; at++)
        if (heap[at].id == id)
            return at;
    return -1;
}

static void submit(int priority, int length)
{
    if (count >= CAPACITY) {
        puts("full");
        return;
    }
    if (priority > 5)
        priority = 5;
    last_id++;
    heap[count].id = last_id;
    heap[count].priority = priority;
    heap[count].left = length;
    heap[count].submitted = now;
    count++;
    sift_up(count - 1);
}

static void finish(void)
{
    printf("job %d done at %d\n", heap[0].id, now);
    total_wait += now - heap[0].submitted;
    finished++;
    remove_at(0);
}

static void run(int ticks)
{
    while (ticks > 0 && count > 0) {
        int share = ticks < QUANTUM ? ticks : QUANTUM;
        if (share > heap[0].left)
            share = heap[0].left;
        heap[0].left -= share;
        now += share;
        ticks -= share;
        if (heap[0].left == 0) {
            finish();
        } else if (share == QUANTUM && heap[0].priority > 0) {
            heap[0].priority--;
            sift_down(0);
        }
    }
    now += ticks;
}

static void boost(int at)
{
    int waited = now - heap[at].submitted;
    if (waited > 6)
        heap[at].priority += 3;
    else
        heap[at].priority += 1;
    sift_up(at);
}

static void query(void)
{
    int work = 0;
    for (int at = 0; at < count; at++)
        work += heap[at].left;
    printf("%d waiting, %d ticks\n", count, work);
    if (finished > 0)
        printf("mean wait %d\n", total_wait / finished);
}

int main(void)
{
    char command;
    int first, second;
    while (scanf(" %c", &command) == 1) {
        if (command == 'q') {
            query();
            continue;
        }
        scanf("%d", &first);
        if (command == 's') {
            scanf("%d", &second);
            submit(first, second);
        } else if (command == 'r') {
            run(first);
        } else {
            int at = find(first);
            if (at < 0)
                puts("no such job");
            else if (command == 'b')
                boost(at);
            else
                remove_at(at);
        }
    }
    return 0;
}

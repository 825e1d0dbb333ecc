/* Keeps lots of goods in lists by shelf. The commands are r(eceive), t(ake), m(ove), d(ay) and
   s(tatistics). Lots that expire first are taken first. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define SHELVES 3
#define CAPACITY 20
#define MARKDOWN 0.75

struct lot {
    int number, count, expiry;
    double price;
    struct lot *next;
};

static struct lot *shelves[SHELVES];
static int loads[SHELVES];
static int today;
static int next_number = 1;
static double takings;

static void shelve(int shelf, struct lot *lot)
{
    struct lot **link = &shelves[shelf];
    while (*link && (*link)->expiry <= lot->expiry)
        link = &(*link)->next;
    lot->next = *link;
    *link = lot;
    loads[shelf] += lot->count;
}

static struct lot *unshelve(int shelf)
{
    struct lot *lot = shelves[shelf];
    if (!lot)
        return NULL;
    shelves[shelf] = lot->next;
    loads[shelf] -= lot->count;
    return lot;
}

static void receive(int shelf, int count, int days)
{
    while (shelf < SHELVES && loads[shelf] + count > CAPACITY)
        shelf++;
    if (shelf == SHELVES) {
        puts("full");
        return;
    }
    struct lot *lot = calloc(1, sizeof *lot);
    lot->number = next_number++;
    lot->count = count;
    lot->expiry = today + days;
    lot->price = 2.0 + days * 0.5;
    shelve(shelf, lot);
}

static void take(int shelf, int wanted)
{
    while (wanted > 0 && shelves[shelf]) {
        struct lot *lot = unshelve(shelf);
        int taken = lot->count < wanted ? lot->count : wanted;
        double price = lot->price;
        if (lot->expiry - today <= 1 && taken > 2)
            price *= MARKDOWN;
        takings += price * taken;
        wanted -= taken;
        lot->count -= taken;
        printf("lot %d\n", lot->number);
        if (lot->count > 0)
            shelve(shelf, lot);
    }
    if (wanted > 0)
        printf("%d short\n", wanted);
}

static void move(int from, int to)
{
    if (from == to || !shelves[from])
        return;
    if (loads[to] + shelves[from]->count > CAPACITY)
        return;
    shelve(to, unshelve(from));
}

static void pass_days(int days)
{
    today += days;
    for (int shelf = 0; shelf < SHELVES; shelf++)
        while (shelves[shelf] && shelves[shelf]->expiry < today) {
            struct lot *lot = unshelve(shelf);
            takings -= lot->count * 0.25;
        }
}

static void statistics(void)
{
    double sum = 0, squares = 0;
    int count = 0;
    for (int shelf = 0; shelf < SHELVES; shelf++)
        for (struct lot *lot = shelves[shelf]; lot; lot = lot->next) {
            count += lot->count;
            sum += lot->price * lot->count;
            squares += lot->price * lot->price * lot->count;
        }
    if (count < 2) {
        puts("too few");
        return;
    }
    double mean = sum / count;
    double variance = (squares - mean * sum) / (count - 1);
    printf("%.2f %.2f %.2f\n", mean, sqrt(fabs(variance)), takings);
}

int main(void)
{
    char command;
    int a, b, c;
    while (scanf(" %c %d %d %d", &command, &a, &b, &c) == 4) {
        if (command == 'r')
            receive(a, b, c);
        else if (command == 't')
            take(a, b);
        else if (command == 'm')
            move(a, b % SHELVES);
        else if (command == 'd')
            pass_days(c);
        else
            statistics();
    }
    return 0;
}

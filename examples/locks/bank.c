/* Two accounts, each with its own mutex. One path forgets to unlock. */

#include <pthread.h>
#include <stdio.h>

struct account {
    pthread_mutex_t mutex;
    int balance;
};

static struct account savings = {PTHREAD_MUTEX_INITIALIZER, 100};
static struct account wallet = {PTHREAD_MUTEX_INITIALIZER, 10};

static int transfer(struct account *from, struct account *to, int amount)
{
    pthread_mutex_lock(&from->mutex);
    if (from->balance < amount)
        return 0;
    pthread_mutex_lock(&to->mutex);
    from->balance -= amount;
    to->balance += amount;
    pthread_mutex_unlock(&from->mutex);
    pthread_mutex_unlock(&to->mutex);
    return 1;
}

int main(void)
{
    transfer(&savings, &wallet, 30);
    transfer(&wallet, &savings, 500);
    printf("savings %d, wallet %d\n", savings.balance, wallet.balance);
    return 0;
}

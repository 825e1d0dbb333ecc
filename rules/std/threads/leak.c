#include <pthread.h>
#include <unistd.h>

static void *work(void *unused) { return NULL; }
static void *serve(void *unused) { pause(); return NULL; }

int main(void) {
    pthread_t thread;
    pthread_attr_t detached;
    pthread_attr_init(&detached);
    pthread_attr_setdetachstate(&detached, PTHREAD_CREATE_DETACHED);
    pthread_create(&thread, NULL, work, NULL); // ok: leak
    pthread_join(thread, NULL);
    pthread_create(&thread, NULL, work, NULL); // report: leak
    pthread_create(&thread, NULL, work, NULL); // ok: leak
    pthread_detach(thread);
    pthread_create(&thread, &detached, work, NULL); // ok: leak
    pthread_create(&thread, NULL, serve, NULL); // ok: leak
    usleep(300000);
}

/* Reads a weighted graph, then answers: p(ath) FROM TO, c(omponents), t(ree weight), d(egree). */
#include <stdio.h>

#define MOST 8
#define FAR 1000

static int weight[MOST][MOST], nodes, group[MOST];

static void connect(int a, int b, int cost)
{
    if (a == b)
        return;
    if (weight[a][b] == 0 || cost < weight[a][b]) {
        weight[a][b] = cost;
        weight[b][a] = cost;
    }
}

static int nearest(const int *distance, const int *done)
{
    int best = -1;
    for (int node = 0; node < nodes; node++) {
        if (done[node] || distance[node] >= FAR)
            continue;
        if (best < 0 || distance[node] < distance[best])
            best = node;
    }
    return best;
}

static void shortest_path(int from, int to)
{
    int distance[MOST], hops[MOST] = {0}, done[MOST] = {0}, node;
    for (int other = 0; other < nodes; other++)
        distance[other] = FAR;
    distance[from] = 0;
    while ((node = nearest(distance, done)) >= 0) {
        done[node] = 1;
        for (int other = 0; other < nodes; other++) {
            int through = distance[node] + weight[node][other];
            if (weight[node][other] > 0 && through < distance[other]) {
                distance[other] = through;
                hops[other] = hops[node] + 1;
            }
        }
    }
    if (distance[to] == FAR)
        puts("unreachable");
    else
        printf("%d in %d hops\n", distance[to], hops[to]);
}

static int root(int node)
{
    while (group[node] != node)
        node = group[node];
    return node;
}

static int unite(int a, int b)
{
    int first = root(a), second = root(b);
    if (first == second)
        return 0;
    group[second] = first;
    return 1;
}

static int span(int *parts)
{
    int total = 0;
    *parts = nodes;
    for (int node = 0; node < nodes; node++)
        group[node] = node;
    for (int cost = 1; cost <= 4; cost++) {
        for (int a = 0; a < nodes; a++) {
            for (int b = a + 1; b < nodes; b++) {
                if (weight[a][b] == cost && unite(a, b)) {
                    total += cost;
                    *parts -= 1;
                }
            }
        }
    }
    return total;
}

static void degrees(void)
{
    int highest = 0, odd = 0;
    for (int node = 0; node < nodes; node++) {
        int degree = 0;
        for (int other = 0; other < nodes; other++)
            degree += weight[node][other] != 0;
        if (degree > highest)
            highest = degree;
        odd += degree % 2;
    }
    printf("highest %d\n", highest);
    if (odd <= 2)
        puts("few odd nodes");
}

int main(void)
{
    int edges, a, b, cost, parts;
    char command;
    scanf("%d %d", &nodes, &edges);
    for (int edge = 0; edge < edges; edge++) {
        scanf("%d %d %d", &a, &b, &cost);
        connect(a, b, cost);
    }
    while (scanf(" %c", &command) == 1) {
        if (command == 'p') {
            scanf("%d %d", &a, &b);
            shortest_path(a, b);
        } else if (command == 'd') {
            degrees();
        } else {
            int total = span(&parts);
            printf("%d\n", command == 'c' ? parts : total);
        }
    }
    return 0;
}

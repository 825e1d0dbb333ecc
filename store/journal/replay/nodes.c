/* The rarer work on nodes: room for them, new call contexts, and mirror shifts.

   C leaves operands unordered. Laying each node's operands out in reverse gives a second
   timeline, and one event precedes another when it does so on both. An event's shift is the
   distance between its two places. */
#include <stdlib.h>

#include "nodes.h"

int grow_nodes(struct thread_buffer *buffer)
{
    size_t used = buffer->nodes ? (size_t)(buffer->top - buffer->nodes) : 0, room = 2 * used + 16;
    struct node *larger = realloc(buffer->nodes, room * sizeof *larger);
    if (!larger)
        return 0;
    if (!used)
        *larger = (struct node){0};
    buffer->nodes = larger;
    buffer->top = larger + used;
    buffer->last = larger + room - 1;
    return 1;
}

static int32_t *context_slot(const struct job *job, int32_t parent, int32_t site)
{
    const struct state *state = job->state;
    word at = ((word)parent << 24 | (word)site) * 0x9e3779b97f4a7c15ul >> 32;
    for (;; at++) {
        int32_t *slot = &state->context_slots[at & (state->context_capacity - 1)];
        if (!*slot || (job->context_parent[*slot] == parent && job->context_site[*slot] == site))
            return slot;
    }
}

int32_t context_for(struct job *job, int32_t parent, int32_t site)
{
    struct state *state = job->state;
    if (job->contexts * 2 >= state->context_capacity) {
        free(state->context_slots);
        state->context_capacity = state->context_capacity ? state->context_capacity * 4 : 1024;
        if (!(state->context_slots = calloc(state->context_capacity, sizeof(int32_t))))
            return -1;
        for (word known = 1; known < job->contexts; known++)
            *context_slot(job, job->context_parent[known], job->context_site[known]) =
                (int32_t)known;
    }
    int32_t *slot = context_slot(job, parent, site);
    if (!*slot) {
        *slot = (int32_t)job->contexts++;
        job->context_parent[*slot] = parent;
        job->context_site[*slot] = site;
    }
    return *slot;
}

void mirror_operands(struct job *job, int32_t last)
{
    struct operand *operands = job->operands;
    int32_t first = last;
    while (operands[first].sibling)
        first = operands[first].sibling;
    int64_t axis = (int64_t)operands[first].begin + operands[last].end;
    job->state->reordered |= first != last;
    for (int32_t at = last; at; at = operands[at].sibling)
        operands[at].begin = (int32_t)(axis - operands[at].end - operands[at].begin);
}

/* Until now the shift column held each event's nearest operand. If no operands are left, the
   column means nothing. */
void resolve_shifts(struct job *job)
{
    struct operand *operands = job->operands;
    if (!job->state->reordered)
        job->operand_count = 0;
    for (word at = 1; at < job->operand_count; at++)
        operands[at].begin += operands[operands[at].outer].begin;
    for (word row = 0; job->operand_count > 1 && row < job->events; row++)
        if (job->shift[row])
            job->shift[row] = operands[job->shift[row]].begin;
}

/* Opening and closing nodes: an event's times, parent, call context and mirror shift.

   C leaves operands unordered. Laying each node's operands out in reverse gives a second
   timeline, and one event precedes another when it does so on both. An event's shift is the
   distance between its two places. */
#include <stdlib.h>

#include "replay.h"

void add_value(struct job *job, int32_t event, int32_t field, word bits)
{
    job->value_event[job->values] = event;
    job->value_field[job->values] = field;
    job->value_bits[job->values++] = bits;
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

/* Context 0 is "called by nothing". Returns -1 if memory is short. */
static int32_t context_for(struct job *job, int32_t parent, int32_t site)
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

static void mirror_operands(struct job *job, int32_t last)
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

void close_nodes(struct job *job, struct lane *lane, int32_t depth, enum own_field mark)
{
    struct state *state = job->state;
    for (struct node *node; (node = &lane->nodes[lane->top])->depth >= depth; lane->top--) {
        if (node->row >= 0) {
            job->end[node->row] = state->time++;
            if (mark)
                add_value(job, node->event, (int32_t)mark, 1);
            if (node->began && lane->clock >= node->began)
                add_value(job, node->event, FIELD_DURATION, lane->clock - node->began);
        }
        if (node->children)
            mirror_operands(job, node->children);
        if (node->operand != node[-1].operand)
            job->operands[node->operand].end = state->time;
    }
}

static void add_event(struct job *job, const struct lane *lane, struct node *node)
{
    word row = job->events++;
    job->parent[row] = node->event;
    job->id[row] = node->event = job->state->time++;
    job->site[row] = node->site;
    job->context[row] = node->context;
    node->row = (int32_t)row;
    /* Columns that stay zero take no memory. */
    if (node->operand)
        job->shift[row] = node->operand;
    if (lane->thread)
        job->thread[row] = lane->thread;
    if (lane->segment)
        job->segment[row] = lane->segment;
}

int open_node(struct job *job, struct lane *lane, int32_t depth, int32_t site, int is_event)
{
    if (lane->nodes[lane->top].depth >= depth)
        close_nodes(job, lane, depth, FIELD_DURATION);
    if (lane->top + 1 == lane->capacity) {
        struct node *larger = realloc(lane->nodes, 2 * (size_t)lane->capacity * sizeof *larger);
        if (!larger)
            return 0;
        lane->nodes = larger;
        lane->capacity *= 2;
    }
    struct node *outer = &lane->nodes[lane->top++], *node = outer + 1;
    int32_t context = outer->context;
    if (outer->depth && outer->depth < depth - job->levels[site]) {
        if (outer->callee < 0 && (outer->callee = context_for(job, context, outer->site)) < 0)
            return 0;
        context = outer->callee;
    }
    word began = job->flags[site] & IS_TIMED ? lane->clock : 0;
    *node = (struct node){depth, site, -1, outer->event, context, -1, outer->operand, 0, began};
    if (job->flags[site] & IS_OPERAND && outer->depth) {
        node->operand = (int32_t)job->operand_count++;
        job->operands[node->operand] =
            (struct operand){job->state->time, 0, outer->children, outer->operand};
        outer->children = node->operand;
    }
    if (is_event)
        add_event(job, lane, node);
    return 1;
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

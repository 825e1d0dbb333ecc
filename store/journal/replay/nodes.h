/* Opening and closing nodes: an event's times, its parent and its call context. */
#ifndef FORMAN_NODES_H
#define FORMAN_NODES_H

#include "replay.h"

/* These functions are compiled twice. At the QUICK pace they answer DECLINED to all but the
   commonest cases, before changing anything. What is left makes no call, so the state of the
   replay can stay in registers. */
enum pace { QUICK, THOROUGH };
#define AT_EACH_PACE static inline __attribute__((always_inline))

int grow_nodes(struct thread_buffer *);
/* Context 0 is "called by nothing". Returns -1 if memory is short. */
int32_t context_for(struct job *, int32_t parent, int32_t site);
void mirror_operands(struct job *, int32_t last);
void resolve_shifts(struct job *);

AT_EACH_PACE void add_value(struct job *job, int32_t event, int32_t field, word bits)
{
    job->value_event[job->values] = event;
    job->value_field[job->values] = field;
    job->value_bits[job->values++] = bits;
}

/* `mark` is a value to give each event, or FIELD_DURATION for none. */
AT_EACH_PACE enum status close_nodes(struct job *job, struct thread_buffer *buffer, int32_t depth,
                                     enum own_field mark, enum pace pace)
{
    for (struct node *node; (node = buffer->top)->depth >= depth; buffer->top--) {
        if (pace == QUICK && node->children)
            return DECLINED;
        if (node->row >= 0) {
            job->end[node->row] = (int32_t)job->time++;
            if (mark)
                add_value(job, node->event, (int32_t)mark, 1);
            if (node->began && buffer->clock >= node->began)
                add_value(job, node->event, FIELD_DURATION, buffer->clock - node->began);
        }
        if (pace == THOROUGH && node->children)
            mirror_operands(job, node->children);
        if (node->operand != node[-1].operand)
            job->operands[node->operand].end = (int32_t)job->time;
    }
    return DONE;
}

AT_EACH_PACE void add_event(struct job *job, const struct thread_buffer *buffer, struct node *node)
{
    word row = job->events++;
    job->parent[row] = node->event;
    job->id[row] = node->event = (int32_t)job->time++;
    job->site[row] = node->site;
    job->context[row] = node->context;
    node->row = (int32_t)row;
    /* Columns that stay zero take no memory. */
    if (node->operand)
        job->shift[row] = node->operand;
    if (buffer->thread)
        job->thread[row] = buffer->thread;
    if (buffer->segment)
        job->segment[row] = buffer->segment;
}

AT_EACH_PACE enum status open_node(struct job *job, struct thread_buffer *buffer, int32_t depth,
                                   int32_t site, int is_event, enum pace pace)
{
    int flags = job->flags[site];
    if (pace == QUICK &&
        (flags != IS_SITE || buffer->top->depth >= depth || buffer->top == buffer->last))
        return DECLINED;
    close_nodes(job, buffer, depth, FIELD_DURATION, pace);
    if (buffer->top == buffer->last && !grow_nodes(buffer))
        return NO_MEMORY;
    struct node *outer = buffer->top;
    int32_t context = outer->context;
    if (outer->depth && outer->depth < depth - job->levels[site]) {
        if (outer->callee < 0 && pace == QUICK)
            return DECLINED;
        if (outer->callee < 0 && (outer->callee = context_for(job, context, outer->site)) < 0)
            return NO_MEMORY;
        context = outer->callee;
    }
    word began = flags & IS_TIMED ? buffer->clock : 0;
    struct node node = {depth, site, -1, outer->event, context, -1, outer->operand, 0, began};
    if (flags & IS_OPERAND && outer->depth) {
        node.operand = (int32_t)job->operand_count++;
        job->operands[node.operand] =
            (struct operand){(int32_t)job->time, 0, outer->children, outer->operand};
        outer->children = node.operand;
    }
    if (is_event)
        add_event(job, buffer, &node);
    *++buffer->top = node;
    return DONE;
}

#endif

/* The commonest records, replayed with the state in registers: an event that begins inside the
   innermost node, a value for that node, and its end. replay.c does the same for any record. */
#include "replay.h"

#define KIND_AND_CHECK (~((word)__fl_number_mask << __fl_depth_shift | __fl_number_mask))

static int ends_plainly(const struct node *node)
{
    return node->row >= 0 && !node->began && !node->children && node->operand == node[-1].operand;
}

/* Stops at the first other record, and returns the number of words read. */
word replay_plain(struct job *job, struct lane *lane)
{
    if (lane->clock)
        return 0;
    const struct job fixed = *job;
    const word *next = lane->reader.next, *const limit = lane->reader.limit;
    struct node *node = &lane->nodes[lane->top], *const last = &lane->nodes[lane->capacity - 1];
    const int32_t thread = lane->thread, segment = lane->segment;
    int32_t time = job->state->time;
    word row = job->events, values = job->values;
    for (; next < limit; next++) {
        const word head = *next, number = head & __fl_number_mask;
        const int32_t depth = (int32_t)__fl_depth_of(head);
        if (number >= fixed.number_count || !depth)
            break;
        if ((head & KIND_AND_CHECK) == KIND(begin)) {
            int is_callee = node->depth && node->depth < depth - fixed.levels[number];
            int32_t context = is_callee ? node->callee : node->context;
            if (fixed.flags[number] != IS_SITE || node->depth >= depth || node == last || context < 0)
                break;
            fixed.id[row] = time;
            fixed.site[row] = (int32_t)number;
            fixed.parent[row] = node->event;
            fixed.context[row] = context;
            if (node->operand)
                fixed.shift[row] = node->operand;
            if (thread)
                fixed.thread[row] = thread;
            if (segment)
                fixed.segment[row] = segment;
            node[1] = (struct node){
                depth, (int32_t)number, (int32_t)row++, time++, context, -1, node->operand, 0, 0};
            node++;
        } else if (node->depth != depth) {
            break;
        } else if ((head & KIND_AND_CHECK) == KIND(end) && ends_plainly(node)) {
            fixed.end[node->row] = time++;
            node--;
        } else if ((head & KIND_AND_CHECK) == (KIND(value) | __fl_check_of(next[1])) &&
                   fixed.flags[number] == IS_FIELD && node->row >= 0) {
            fixed.value_event[values] = node->event;
            fixed.value_field[values] = (int32_t)number;
            fixed.value_bits[values++] = *++next;
        } else {
            break;
        }
    }
    word read = (word)(next - lane->reader.next);
    lane->reader.next = next;
    lane->top = (int32_t)(node - lane->nodes);
    job->state->time = time;
    job->events = row;
    job->values = values;
    return read;
}

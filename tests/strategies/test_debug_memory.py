"""Faults that show only in memory or in structs.

Each `case_NAME` calls `NAME`, which has a fault, and then `use` functions that have none but get
the wrong data. So exactly the calls that hold a `NAME` may be judged wrong, and those must be.
"""

import re
from contextlib import ExitStack, closing

import pytest
from forman_logic.instrument.batches import Limits
from forman_logic.instrument.options import BuildOptions
from forman_logic.strategies import suite
from forman_logic.strategies.debugging.call_tree import CallTree
from forman_logic.strategies.debugging.oracles import Reference
from forman_logic.strategies.debugging.session import SHIPPED, Search, load_search, observed
from forman_logic.strategies.subject import Subject
from support.running import COMPILERS

# «right¦wrong»
PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define GREETING «"hello"¦"hullo"»
struct point { char tag; int x; double y; };
struct shape { struct point corners[2]; char name[8]; const char *unit; unsigned closed : 1; };
struct node { int value; struct node *next; };
struct vector { int *items; size_t count; };
struct two { int a[2], b[2]; unsigned low : 2, high : 2; } pair;
typedef union { int whole; char bytes[4]; } word;
void use_int(const int *n) { printf("%d\n", *n); }
void use_text(const char *text) { printf("%s\n", text); }
void use_point(struct point p) { printf("%d %g\n", p.x, p.y); }
void use_copy(struct point *p) { struct point own = *p; printf("%d\n", own.x); }
void use_list(struct node *n) { for (; n; n = n->next) printf("%d\n", n->value); }
void use_bits(struct two *t) { t->low += 1; printf("%d\n", t->low); }
int use_length(const char *text) { return strlen(text); }
void use_function(int (*f)(int)) { printf("%d\n", f(-3)); }
int use_same(struct node *a, struct node *b) { return a == b; }
void use_range(const char *from, const char *to) { printf("%td\n", to - from); }

void out(int n, int *to) { *to = «n¦n + 1»; }
void case_out(void) { int n = 0; out(4, &n); use_int(&n); }
void omitted(int *a, int *b) { *a = 1; «*b = 2;¦» }
void case_omitted(void) { int a = 0, b = 0; omitted(&a, &b); use_int(&b); }
void crossed(int *a, int *b) { «*a¦*b» = 1; }
void case_crossed(void) { int a = 0, b = 0; crossed(&a, &b); use_int(&a); }
void shifted(int *a) { for (int i = 0; i < 2; i++) a[«i¦i + 1»] = 7; }
void case_shifted(void) { int a[4] = {0}; shifted(a + 1); use_int(a + 1); }
void deep(int *to, int depth) {
    int n = 0;
    if (depth) deep(&n, depth - 1);
    *to = n + «1¦2»;
}
void case_deep(void) { int n; deep(&n, 2); use_int(&n); }
struct point result(int x) { struct point p; p.x = x; p.y = «0.5¦1.5»; return p; }
void case_result(void) { use_point(result(3)); }
int by_value(struct point p) { return p.x «+¦-» 1; }
void case_by_value(void) { int n = by_value((struct point){'a', 3, 0}); use_int(&n); }
void whole(struct point *to) { *to = (struct point){'w', «1¦2», 0}; }
void case_whole(void) { struct point p; whole(&p); use_copy(&p); }
struct shape nested(void) { struct shape s = {.name = "box", .unit = "cm"};
    s.corners[1].x = «4¦5»; return s; }
void case_nested(void) { struct shape s = nested(); use_copy(&s.corners[1]); }
word in_union(void) { word w = {«1¦2»}; return w; }
void case_in_union(void) { word w = in_union(); use_int(&w.whole); }
void member(void) { pair.«a¦b»[1] = 1; }
void case_member(void) { member(); use_int(&pair.a[1]); }
void bits(struct two *t) { t->low = «1¦2»; t->high = 0; }
void case_bits(void) { struct two t = {0}; bits(&t); use_bits(&t); }
struct node *made(int n, struct node *next) {
    struct node *node = malloc(sizeof *node);
    node->value = n; node->next = «next¦NULL»;
    return node;
}
void case_made(void) { struct node last = {1, NULL}; use_list(made(2, &last)); }
void linked(struct node **head) { *head = «(*head)->next¦(*head)->next->next»; }
void case_linked(void) {
    struct node c = {3, NULL}, b = {2, &c}, a = {1, &b}, *head = &a;
    linked(&head); use_list(head); use_same(head, &b);
}
void grown(struct vector *v) {
    v->items = realloc(v->items, (v->count + 1) * 400);
    v->items[v->count] = v->items[0] + «1¦2»; v->count++;
}
void case_grown(void) { struct vector v = {calloc(1, 4), 1}; grown(&v); use_int(v.items + 1); }
const char *skipped(const char *s) { return s + «1¦2»; }
void case_skipped(void) { char s[] = "abcd"; use_range(s, skipped(s)); }
const char *literal(void) { return GREETING; }
void case_literal(void) { use_text(literal()); }
const char *table(int n) { static const char *names[] = {"x", "y", "z"}; return names[«n¦n + 1»]; }
void case_table(void) { use_text(table(1)); }
void listed(int n) { const char *names[] = {"p", "q", "r"}; puts(names[«n¦n + 1»]); }
void case_listed(void) { listed(1); }
void labelled(struct shape *s) { *s = (struct shape){.unit = «"km"¦"mi"»}; }
void case_labelled(void) { struct shape s; labelled(&s); use_text(s.unit); }
int twice(int n) { return 2 * n; }
int half(int n) { return n / 2; }
int (*chosen(void))(int) { return «twice¦half»; }
void case_chosen(void) { use_function(chosen()); }
void copied(char *to, const char *from) { strcpy(to, «from¦from + 1»); }
void case_copied(void) { char a[8], b[] = "abc"; copied(a, b); use_text(a); use_length(a); }
int printed(char *to, int n) { return sprintf(to, "%d!", «n¦-n»); }
void case_printed(void) { char text[8]; printed(text, 12); use_text(text); }
void moved(int *to, int *from) { memcpy(to, from, «2¦1» * sizeof *to); }
void case_moved(void) { int a[2] = {0}, b[2] = {1, 2}; moved(a, b); use_int(a + 1); }
void appended(char *to) { strcat(to, «"b"¦"c"»); }
void case_appended(void) { char text[8] = "a"; appended(text); use_text(text); }
void scanned(const char *text, int *to) { sscanf(text, «"%d"¦"%x"», to); }
void case_scanned(void) { int n; scanned("10", &n); use_int(&n); }
void input(char *to) { fgets(to, «4¦3», stdin); }
void case_input(void) { char text[8]; input(text); use_text(text); }
char *duplicated(const char *s) { return strdup(«s¦s + 1»); }
void case_duplicated(void) { use_text(duplicated("abc")); }
int measured(const char *s) { return strlen(«s¦s + 1») + abs(«-1¦-5»); }
void case_measured(void) { int n = measured("abc"); use_int(&n); }
int order(const void *a, const void *b) { return *(int *)a - *(int *)b; }
void sorted(int *a) { qsort(a, «3¦2», sizeof *a, order); }
void case_sorted(void) { int a[] = {3, 2, 1}; sorted(a); use_int(a); }

// These differ in how they work, and not in what they do.
void same_bytes(char *to) { «strcpy(to, "ab");¦to[0] = 'a'; to[1] = 'b'; to[2] = 0;» }
void same_members(struct node *n) { «memset(&n->next, 0, 8);¦n->next = NULL;» }
int same_scratch(int n) { «¦int *t = malloc(4); *t = n; n = *t; free(t);» return n; }
void same_order(int **a, int **b) { «*a = calloc(1, 4); *b = calloc(1, 4);¦*b = calloc(1, 4);
    *a = calloc(1, 4);» }
const char *same_foreign(char **words) { return words[1] + 1; }

int main(int count, char **words) {
    char text[4]; struct node n; int *a, *b;
    same_bytes(text); same_members(&n); same_scratch(1); same_order(&a, &b); same_foreign(words);
    CASES
}
"""
FAULTY = re.findall(r"void case_(\w+)", PROGRAM)


@pytest.fixture(scope="module", params=COMPILERS)
def runs(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("memory")
    text = PROGRAM.replace("CASES", "".join(f"case_{name}();" for name in FAULTY))
    options = BuildOptions(request.param, ("-O1",) * (request.param != "gcc"))
    with ExitStack() as stack:
        trees = []
        for name, choice in ("wrong", r"\2"), ("right", r"\1"):
            source = folder / f"{name}.c"
            source.write_text(re.sub("«([^¦]*)¦([^»]*)»", choice, text))
            program = Subject([str(source)], options, str(folder), Limits(), 1)
            stack.enter_context(closing(program))
            with observed(program, suite.Test("", ("word",), b"input")) as (trace, stdout):
                assert (trace.outcome.exit_code, trace.warnings) == (0, ())
                trees.append(CallTree(trace, stdout))
        yield trees[0], Reference(*trees, program)


def verdicts(runs, answer):
    tree, oracle = runs
    calls = enumerate(tree.functions)
    return {name for at, name in calls if at and oracle(at, tree.behaviour(at)) is answer}


def test_the_faulty_calls_are_wrong_and_those_that_they_mislead_are_not(runs):
    assert verdicts(runs, False) == {*FAULTY, *(f"case_{name}" for name in FAULTY)}


def test_another_way_to_the_same_effect_is_right(runs):
    assert verdicts(runs, True) >= set(re.findall(r"\bsame_\w+", PROGRAM))


@pytest.mark.parametrize("strategy", SHIPPED)
def test_a_search_ends_in_a_faulty_function(runs, strategy):
    assert Search(*runs, load_search(strategy)).diagnosis().function in FAULTY


def test_a_question_shows_what_went_in_and_out(runs):
    tree, _ = runs
    shown = {str(tree.behaviour(at)) for at in range(1, len(tree.calls))}
    assert shown >= {
        "out(4, &n); sets *to = 5",
        "shifted(a + 1); sets a[1] = 7, a[2] = 7",
        "result(3) = {.tag = -91, .x = 3, .y = 1.5}",
        "by_value({.tag = 97 'a', .x = 3, .y = 0.0}) = 2",
        "whole(&p); sets to->tag = 119 'w', to->x = 2, to->y = 0.0",
        "member(); sets pair.b[1] = 1",
        "made(2, &last) = <new 1>; sets node->value = 2, node->next = NULL",
        "skipped(s) = s + 2 bytes",
        'literal() = "hullo"',
        "chosen() = half",
        'copied(a, b); given from + 1 = "bc"; sets to = "bc"',
        'printed(text, 12) = 4; sets to = "-12!"',
        'scanned("10", &n); sets *to = 16',
        'duplicated("abc") = <new 1>; sets <new 1> = "bc"',
        "sorted(a); given a = {3, 2}; sets a = {2, 3}",
    }

"""Rules that once held in silence or could not be written. Expected values follow from the C."""

import pytest
from forman_logic import FormanError, analyze
from forman_logic.checker.check import check
from support.checking import analysed, built, by_name, line_of, rules_from, traced
from support.running import COMPILERS, written

MANY_KINDS = r"""
#include <fcntl.h>
#include <stddef.h>
enum phase { IDLE, BUSY, DONE, lower_case = 9 };
struct job { int id; enum phase phase; };
struct queue { struct job jobs[2]; } queue, full = {{{1, BUSY}, {2, DONE}}};
struct pair { int a, b; };
int take(void) { return 0; }
void give(int slot) {}
int pop(void) { return 1; }
void push(int value) {}
void reset(void) {}
size_t find(int key) { return (size_t)-1; }
struct pair make(void) { return (struct pair){1, 2}; }
int start_with(int version, int level) { return level; }
#define start(level) start_with(3, level)
void mode(int flags) {}
void protocol(int slot) {}
void advance(struct job *job, enum phase next) { job->phase = next; }
int main(void) {
    struct job one = {1, IDLE}, *pointer = &one, all[2] = {{0}};
    give(take()); /* nested */
    push(pop() + 1);
    find(1), make();
    start(-1); /* macro */
    mode(O_RDWR | O_CREAT); /* creates */
    mode(O_RDWR);
    advance(&one, BUSY);
    one.phase = IDLE; /* dot */
    pointer->phase = DONE; /* arrow */
    all[1] = (struct job){2, DONE}; /* whole */
    queue = full; /* array */
    reset();
    give(5); /* unstarted */
    protocol(5);
}
"""
MANY_RULES = """IMPORT std/patterns;
RULE later: FOREACH T: func_call IS take  EXISTS func_call IS give & LINE(T) > 0 FROM later(T);
RULE following: FOREACH T: func_call IS take
    EXISTS G: func_call IS give & ARG(G, 1) == RESULT(T) FROM following_path(T);
RULE plain-list: [func_call IS (push | pop)] SATISFIES func_call IS push ANY*;
RULE each-list: [EACH func_call IS (push | pop)] SATISFIES func_call IS push ANY*;
RULE macro: FOREACH S: func_call IS start  RESULT(S) >= 0;
RULE bits: REPORT M: func_call IS mode & BITAND(ARG(M, 1), O_CREAT) SAY('creates');
RULE numbers: TRUE SAY(ABS(-2) MIN(4, 2.5, 3) MAX(1, 7) BITOR(5, 2) BITXOR(5, 1) BITNOT(5)
                       SHL(1, 40) SHR(-9, 1) CONSTANT(lower_case) DONE);
RULE phases: REPORT D: destination & MEMBER(D) == 'job.phase' AND RESULT(D) != OLD(D) + 1
    SAY(OLD(D) RESULT(D));
RULE idle: USE transition('job.phase', IDLE, BUSY);
RULE after-reset: USE absence_after(give, reset, 1, 0);
RULE slots: USE protocol('take give', take, give, RESULT);
RULE named-like-a-rule: USE response(protocol, give | push);
RULE minus-one: REPORT F: func_call IS find & RESULT(F) == -1 SAY('failed');
RULE no-value: REPORT M: func_call IS make & RESULT(M) == 1 SAY('one');
RULE no-argument: REPORT P: func_call IS push & ARG(P, 3) < 0 SAY('negative');
RULE one-has-none: USE absence_after(give, push | reset);
"""


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    return analysed(folder, MANY_KINDS, rules_from(folder, MANY_RULES))


def found(analysis, rule):
    return [(x.location.line, x.message) for x in analysis.findings if x.rule == rule]


def test_a_nested_call_counts_in_the_order_of_the_run_and_older_forms_say_so(many):
    verdicts = by_name(many)
    names = "later", "following", "each-list", "plain-list"
    assert [verdicts[name].holds for name in names] == [True, False, False, True]
    assert "This rule holds if written with FROM earlier" in verdicts["following"].notes[-1]
    assert "This rule fails if written with" in verdicts["plain-list"].notes[-1]
    assert not verdicts["later"].notes and not verdicts["each-list"].notes


@pytest.mark.parametrize(
    ("rule", "markers"),
    [
        ("macro", ["macro"]),
        ("bits", ["creates"]),
        ("phases", ["dot", "arrow", "whole", "array"]),
        ("idle", ["arrow", "whole", "array"]),
        ("after-reset", ["unstarted"]),
        ("slots", ["unstarted"]),
    ],
)
def test_findings_stand_where_the_program_is_wrong(many, rule, markers):
    assert [line for line, _ in found(many, rule)] == [line_of(MANY_KINDS, x) for x in markers]


def test_values_and_messages(many):
    assert by_name(many)["numbers"].messages == (f"2 2.5 7 7 4 -6 {1 << 40} -5 9 2",)
    assert [message for _, message in found(many, "phases")] == ["1 0", "0 2", "0 2", "0 2"]
    [(_, message)] = found(many, "named-like-a-rule")
    assert message == "protocol is never followed by give or push"


def test_a_comparison_that_cannot_be_true_gets_a_warning(many):
    unsigned, struct, missing, partly = many.warnings
    assert "RESULT of `find`" in unsigned and "never negative" in unsigned
    assert "RESULT has no value at any match, such as `make`" in struct
    assert "ARG(..., 3) has no value" in missing
    assert "ARG(..., 1) has no value at some matches, such as `reset`" in partly


@pytest.mark.parametrize(
    ("use", "column", "message"),
    [
        ("absence_until(nap, lock, unlock, 0)", 38, "give 0 for those too"),
        ("response(lock, unlock, RESLT)", 28, "says nothing of the event"),
        ("response(lock, unlock, FUNCTION)", 1, "do not suit `response`: expected a number"),
        ("protocol('lock (unlock', lock, unlock | any)", 14, "in this path"),
        ("protocol('lock nap* unlock', lock, unlock)", 14, "`nap` is in this path, but not among"),
    ],
)
def test_wrong_arguments_are_blamed_in_the_users_file(tmp_path, use, column, message):
    with pytest.raises(FormanError, match=message) as error:
        rules_from(tmp_path, f"IMPORT std/patterns;\nUSE {use};")
    place = error.value.place
    assert (place.file, place.line, place.column) == (str(tmp_path / "rules.forman"), 2, column)


def test_misspelt_strings_in_datalog(tmp_path):
    clause = 'finding("r", C, "m") :- type(C, "{}"), source_text(C, "{}").'
    with pytest.raises(FormanError, match="unknown type `call`"):
        rules_from(tmp_path, clause.format("call", "push"), "type.dl")
    rules = rules_from(tmp_path, clause.format("func_call", "pushh"), "name.dl")
    [warning] = analysed(tmp_path, MANY_KINDS, rules).warnings
    assert "matches no site of the program; the nearest is `push`" in warning


THREADS = r"""
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>
static int ends[2], back[2];
int chan_open(void) { return 1; }
void chan_close(int channel) {}
void chan_send(int channel) {}
int lend(int wait) { char c; if (wait) write(ends[1], "", 1), read(back[0], &c, 1); return 7; }
void hand_back(int slot) {}
void touch(int slot) {}
void put(int value) {}
static void *other(void *unused) {
    char byte;
    read(ends[0], &byte, 1);
    chan_send(1); /* send */
    hand_back(7);
    write(back[1], "", 1);
    return 0;
}
int main(void) {
    pthread_t thread;
    pipe(ends), pipe(back);
    if (fork() == 0) put(-1), _exit(0); /* child */
    wait(0);
    int channel = chan_open();
    lend(0);
    pthread_create(&thread, 0, other, 0);
    chan_close(channel);
    int slot = lend(1); /* It waits until the other thread has handed 7 back. */
    touch(slot);
    hand_back(slot);
    pthread_join(thread, 0);
}
"""
THREAD_RULES = """IMPORT std/resources/lifecycle;
RULE channel: USE lifecycle(chan_open, chan_close, chan_send);
RULE slot: USE lifecycle(lend, hand_back, touch);
RULE paper: REPORT S: func_call IS chan_send
    WHERE EXISTS func_call IS chan_close FROM prev_path(S) SAY('send after close');
RULE listed: [func_call IS (chan_send | chan_close)]
    SATISFIES (func_call IS chan_send)* func_call IS chan_close;
RULE child: FOREACH P: func_call IS put  ARG(P, 1) > 0;
"""


def test_threads_and_a_forked_child(tmp_path):
    (tmp_path / "rules.forman").write_text(THREAD_RULES)
    source = written(tmp_path, THREADS)
    analysis = analyze(source, tmp_path / "rules.forman", flags=["-w", "-pthread"])
    holds = {rule.name: rule.holds for rule in analysis.rules}
    assert holds == {"channel": False, "slot": True, "paper": None, "listed": False, "child": False}
    assert {(x.rule, x.location.line) for x in analysis.findings} == {
        ("channel", line_of(THREADS, "send")),
        ("listed", line_of(THREADS, "send")),
        ("child", line_of(THREADS, "child")),
    }


CALL_VALUES = r"""
#include <stdio.h>
#include <stdlib.h>
struct list { int size; };
struct pair { int a, b; };
int count;
struct list *next(struct list *list) { count++; return list; }
void insert(struct list *list) { list->size++; list = 0; }
void other(double ratio) {}
int create(struct list **out) { *out = calloc(1, sizeof **out); (*out)->size = 40; return 0; }
struct pair swap(struct pair pair) { return (struct pair){pair.b, pair.a}; }
void narrow(unsigned char byte, const char *name) {}
void peek(struct list *list, const char *name) {}
int compare(const void *a, const void *b) { int x = *(int *)a; a = 0; return x - *(int *)b; }
int main(void) {
    struct list list = {0}, *made;
    void (*through)(struct list *) = insert, (*unrelated)(double) = other;
    void *untyped = &list;
    int numbers[] = {5, 3};
    insert(next(&list));
    through(&list);
    unrelated(1);
    insert(untyped);
    create(&made);
    swap((struct pair){1, 2});
    narrow(257, "$1");
    qsort(numbers, 2, sizeof *numbers, compare);
    peek(0, (char *)8);
    printf("%d %d\n", count, list.size);
}
"""
CALL_RULES = """
RULE insert: SHOW C: func_call IS insert
    SAY(VALUE(int)(BEFORE C $1->size) VALUE(int)(AT C $1->size));
RULE create: SHOW C: func_call IS create SAY(VALUE(int)(AT C (*$1)->size + $result));
RULE swap: SHOW C: func_call IS swap SAY(VALUE(int)(BEFORE C $1.a) VALUE(int)(AT C $result.a));
RULE narrow: SHOW C: func_call IS narrow
    SAY(VALUE(int)(AT C $1) VALUE(string)(BEFORE C $2) VALUE(int)(AT C strcmp($2, "$1")));
RULE compare: SHOW C: func_call IS compare
    SAY(VALUE(int)(AT C *(int *)$1 + *(int *)$2) ABS(VALUE(int)(AT C $result)));
RULE null: FOREACH C: func_call IS peek  VALUE(int)(BEFORE C $1->size) == 0;
RULE wild: FOREACH C: func_call IS peek  VALUE(string)(AT C $2) != 'x';
"""


@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_calls_own_values(tmp_path, compiler):
    (tmp_path / "rules.forman").write_text(CALL_RULES)
    with open(tmp_path / "output", "w") as output:
        analysis = analyze(
            written(tmp_path, CALL_VALUES),
            tmp_path / "rules.forman",
            compiler=compiler,
            flags=["-w", "-O2"],
            stdout=output.fileno(),
        )
    assert ((tmp_path / "output").read_text(), analysis.warnings) == ("1 3\n", ())
    assert {rule.name: rule.messages or rule.holds for rule in analysis.rules} == {
        "insert": ("0 1", "1 2", "2 3"),
        "create": ("40",),
        "swap": ("1 2",),
        "narrow": ("1 $1 0",),
        "compare": ("8 2",),
        "null": None,
        "wild": None,
    }


def test_a_call_that_the_cut_meets_in_its_arguments_has_an_unknown_past(tmp_path):
    source = """void tick(void) {} void init(void) {} void use(int n) {}
        int slow(void) { for (int i = 0; i < 9999; i++) tick(); init(); return 0; }
        int main(void) { use(slow()); }"""
    rules = rules_from(
        tmp_path,
        """RULE early: EXISTS U: func_call IS use  NOT EXISTS func_call IS init FROM earlier(U);
           RULE ticks: CARD [ALL func_call IS tick] > 0;""",
    )
    with built(tmp_path, source, rules) as program:
        for limit, holds in ({"max_trace": 2000}, None), ({}, False):
            with traced(tmp_path, program, **limit) as trace:
                assert check(rules, trace).rules[0].holds is holds

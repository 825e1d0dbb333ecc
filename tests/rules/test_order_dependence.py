"""A call that leaves a location as it found it has only read it, since calls do not interleave."""

import subprocess

import forman_logic

PROGRAM = """
static int depth, count = 1, total;
static int take(int a, int b) { return a * 2 + b; }
static int borrow(void) { count++; count--; return count == 0; }
static int keep(void) { return ++count; }
static int look(void) { return count; }
static int down(int n) {
    int outer = depth;
    depth = outer + 1;
    int result = n ? take(down(n - 1), down(n - 1)) : depth;
    depth = outer;
    return result;
}
static int keep_then_borrow(void) { keep(); return take(borrow(), borrow()); }
static int late(void) { borrow(); return keep(); }
struct arena { int used; char room[64]; };
void *calloc(unsigned long, unsigned long);
static struct arena fixed, *grown;
static char *make(struct arena *arena) { return arena->room + arena->used++; }
static int next(struct arena *arena) { return arena->used++; }
static int used(struct arena *arena) { return arena->used |= 1; }
static int left(struct arena *arena) { return 64 - (arena->used |= 1); }
static void pair(char *a, char *b) {}
int main(void) {
    grown = calloc(1, sizeof *grown);
    pair(make(grown), make(grown));
    total += take(used(grown), (int)left(grown));
    pair(make(&fixed), make(&fixed)); /* BUG */
    total += take(next(grown), next(grown)); /* BUG */
    total += take(borrow(), borrow());
    total += take(borrow(), look());
    total += take(look(), borrow());
    total += count - borrow();
    total += take(down(4), down(3));
    total += take(keep(), borrow()); /* BUG */
    total += take(borrow(), keep()); /* BUG */
    total += take(look(), keep()); /* BUG */
    total += take(keep(), look()); /* BUG */
    total += take(look(), keep_then_borrow()); /* BUG */
    total += take(keep_then_borrow(), look()); /* BUG */
    total += take(late(), borrow()); /* BUG */
    total += take(borrow(), late()); /* BUG */
    total += take(count++, borrow()); /* BUG */
    total += take(borrow(), count++); /* BUG */
}
"""


def test_only_a_lasting_change_makes_the_order_matter(tmp_path):
    (tmp_path / "a.c").write_text(PROGRAM)
    analysis = forman_logic.analyze(tmp_path / "a.c", ["std/order"], stdout=subprocess.DEVNULL)
    marked = [at for at, line in enumerate(PROGRAM.splitlines(), 1) if "BUG" in line]
    assert sorted(finding.location.line for finding in analysis.findings) == marked

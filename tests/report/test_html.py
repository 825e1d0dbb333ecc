import math
import re

import forman_logic
import numpy as np
import pytest
from forman_logic import Location, Outcome
from forman_logic.cli import main
from forman_logic.report import timeline
from forman_logic.report.html import heat_report, plots
from forman_logic.report.html.listing import Listing
from forman_logic.store.archive import open_trace
from forman_logic.store.extracts.calls import recorded_calls
from forman_logic.store.extracts.histories import value_histories
from forman_logic.strategies.results import Localization, RankedLine, Slice, Step
from support.browser import CHROMIUM, Browser

HOSTILE = "</script><img src=x onerror=alert(1)><!--&amp;{{7*7}}"
PROGRAM = f"""\
/* {HOSTILE}
   still a comment: int é */
static void open_it(const char *name) {{}}
static void close_it(void) {{}}
static void work(void) {{ for (int i = 0, sum = 0; i < 4; i++) sum += i * i; }}
int main(void)
{{
    open_it("{HOSTILE}");
    work();
    close_it();
\tclose_it();
}}
"""
RULES = f"""\
RULE once 'closed once' CWE 675:
REPORT C: func_call IS close_it, O = FIRST [func_call IS open_it]
WHERE EXISTS D: func_call IS close_it FROM prev_path(C)
SAY('closed again') RELATED O SAY('opened' '{HOSTILE}');
RULE sums: TRUE SAY('sums:' [D: destination IS sum APPLY RESULT(D)]);
"""
MANY = """\
static int tick(int n) { return n == 777777 ? -5 : n % 10; }
static void batch(int first) { for (int n = first; n < first + 1000; n++) tick(n); }
int main(void) { for (int n = 0; n < 1000000; n += 1000) batch(n); }
"""


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    if not CHROMIUM:
        pytest.skip("needs chromium")
    started = Browser(tmp_path_factory.mktemp("profile"))
    yield started
    started.close()


@pytest.fixture
def browser(chromium):
    """Whatever a test does, the page raises no error and asks for no other file."""
    yield chromium
    assert chromium.told("Runtime.exceptionThrown") == chromium.told("Log.entryAdded") == []
    assert len(chromium.told("Network.requestWillBeSent")) == 1


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    source, rules, page = folder / "<b>.c", folder / "checks.forman", folder / "page.html"
    source.write_text(PROGRAM, encoding="utf-8")
    rules.write_text(RULES)
    assert main.run([*map(str, ("analyze", source, "-r", rules, "--format=html", "-o", page))]) == 1
    return page


@pytest.fixture(scope="module")
def million(tmp_path_factory):
    folder = tmp_path_factory.mktemp("million")
    (folder / "many.c").write_text(MANY)
    (folder / "many.forman").write_text(
        "RULE r: REPORT C: func_call IS batch & ARG(C, 1) == 500000 SAY('half way');"
    )
    (folder / "all.dl").write_text(
        'all(E, V) :- source_text(E, "tick"), type(E, "func_call"), result(E, V).\n'
        'calls(E) :- type(E, "func_call").'
    )
    with forman_logic.record(
        folder / "many.c", [folder / "many.forman", folder / "all.dl"]
    ) as trace:
        trace.save(folder / "many.trace")
    return folder


def visit(browser, page):
    browser.open(page)
    browser.wait_for("document.getElementById('status').textContent")


def steps_in_view(browser):
    [status] = browser.texts("#status")
    return [int(number.replace(",", "")) for number in re.findall(r"\d[\d,]*", status)[-2:]]


def tip_at(browser, share, depth):
    browser.mouse("Moved", browser.point_at("canvas", share, 44 + 20 * depth + 10))
    return browser.texts("#tip")[0]


def test_verdicts_and_a_history_in_order(browser, page):
    visit(browser, page)
    assert browser.texts(".summary .badge") == ["1 held", "1 failed"]
    assert browser.texts(".said") == ["sums: 0 0 1 5 14"]
    assert "CWE-675" in browser.texts("#finding1 header")[0]
    assert browser.texts("#finding1 .here code") == [f'    open_it("{HOSTILE}");', "\tclose_it();"]
    browser.click(browser.point_at("#finding1 header .place"))
    browser.wait_for("location.hash")
    assert browser.texts(":target b") == ["11"]


def test_text_stays_text(browser, page):
    visit(browser, page)
    assert browser.texts(".file .line > code") == PROGRAM.splitlines()
    assert browser.texts(".file .c")[1] == "   still a comment: int é */"
    assert browser.texts("#finding1 .related p")[0].startswith(f"opened {HOSTILE}")
    assert browser.value("[document.images.length, document.scripts.length]") == [0, 2]
    assert browser.texts("h1")[0].endswith("/<b>.c")
    assert HOSTILE in tip_at(browser, 0.07, 1)


def test_a_said_list_and_a_variable_are_plotted(browser, page):
    visit(browser, page)
    assert browser.texts("figcaption") == ["sumssaid by sums", "sumassigned in work"]
    heights = browser.value("[...document.querySelectorAll('circle')].map(c => c.cy.baseVal.value)")
    assert heights == pytest.approx([100 - 100 * n / 14 for n in (0, 0, 1, 5, 14)] * 2, abs=0.1)


def test_the_timeline_has_calls_that_no_rule_needs_and_obeys_the_mouse(browser, page):
    visit(browser, page)
    whole = steps_in_view(browser)
    tip = tip_at(browser, 0.5, 1)
    assert tip.startswith("work\n")
    first, last = map(int, re.search(r"steps (\d+) to (\d+)", tip).groups())
    browser.click(browser.point_at("canvas", 0.5, 74))
    assert steps_in_view(browser) == pytest.approx([first, last], abs=1)
    start, end = browser.point_at("canvas", 0.6), browser.point_at("canvas", 0.3)
    browser.mouse("Pressed", start, button="left", clickCount=1)
    browser.mouse("Moved", end, button="left")
    browser.mouse("Released", end, button="left", clickCount=1)
    assert steps_in_view(browser)[0] > first + 1
    browser.click(browser.point_at("#zoom-all"))
    assert steps_in_view(browser) == whole
    browser.click(browser.point_at("#search"))
    browser.send("Input.insertText", text="CLOSE")
    assert browser.texts("#status")[0].startswith("2 calls;")


def test_the_key_has_the_colour_of_each_function_in_view(browser, page):
    visit(browser, page)
    assert sorted(browser.texts("#functions button")) == ["close_it", "main", "open_it", "work"]
    swatches = browser.value(
        "[...document.querySelectorAll('#functions i')].map(e => e.style.backgroundColor)"
    )
    key = dict(zip(browser.texts("#functions button"), swatches, strict=True))
    pixel = browser.value("[...pen.getImageData(canvas.width / 2, 74, 1, 1).data]")
    assert (key["work"], len(set(swatches))) == ("rgb({}, {}, {})".format(*pixel), 4)
    browser.click(browser.point_at("#functions button"))
    assert browser.texts("#status")[0].startswith("2 calls;")
    browser.click(browser.point_at("canvas", 0.5, 74))
    assert "open_it" not in browser.texts("#functions button")


def test_the_timeline_goes_to_a_thread(browser, calls, tmp_path):
    words = ["analyze", calls / "steps.trace", "--format=html", "-o", tmp_path / "threads.html"]
    assert main.run(list(map(str, words))) == 0
    visit(browser, tmp_path / "threads.html")
    assert browser.texts("#thread option") == ["main thread", "thread 1"]
    browser.value("thread.value = 'thread 1'; thread.dispatchEvent(new Event('change'))")
    # Two titles and the main thread's four levels come first.
    assert [tip_at(browser, 0.3, row).split()[0] for row in (6, 7)] == ["worker", "twice"]


def test_a_million_calls_make_a_small_page_that_zooms(browser, million):
    page = million / "many.html"
    assert main.run(["analyze", str(million / "many.trace"), "--format=html", "-o", str(page)]) == 1
    assert page.stat().st_size < 1_000_000
    visit(browser, page)
    assert browser.texts("#calls + p")[0].strip().startswith("1,001,000 calls")
    assert browser.texts("svg text") == ["max 9", "min -5", "1,000,000 values, as a range"]
    browser.click(browser.point_at("[data-step]"))
    first, last = steps_in_view(browser)
    assert first < 500 * 2002 < last < first + 1000
    assert tip_at(browser, 0.7, 1).startswith("batch\n")
    assert re.match(r"\d+ short calls\ncommonest: tick", tip_at(browser, 0.7, 2))


@pytest.mark.parametrize("most", [1, 10, 25, 40])
def test_a_summary_counts_every_call_and_nests(calls, most):
    with open_trace(calls / "full.trace") as trace:
        every, few = recorded_calls(trace), recorded_calls(trace, most)
        bars = timeline.in_steps(trace, few)
    assert np.maximum(few.merged, 1).sum() == len(every) == 22
    assert (len(few) < len(every)) == (most < len(every))
    inner = np.flatnonzero(bars.depth)
    outer = bars.parent[inner]
    assert (bars.start[outer] <= bars.start[inner]).all()
    assert (bars.stop[inner] <= bars.stop[outer]).all()
    assert not few.merged[outer].any()


def test_a_long_history_keeps_its_extremes_in_place(million):
    with open_trace(million / "many.trace") as trace:
        [history], _ = value_histories(trace, 5, 100, ())
    assert [(s.place, s.low) for s in history.stretches if s.low] == [(770_000, -5)]


def test_plots_of_awkward_numbers():
    assert plots.of_list("r", "", [1, math.nan]) is None
    assert plots.of_list("r", "", [2**64, 2**64]).line == "0,50 300,50"
    assert plots.of_list("r", "", [-1e308, math.inf, 1e308]).line == "0,100 300,0"


def test_a_long_file_is_shown_around_its_places():
    sources = {"a.c": [f"int v{n};" for n in range(1, 10_001)]}
    places = [Location("a.c", line, 1, "", "") for line in (3, 5000, 5010, 20_000)]
    [file] = Listing(sources, places).files
    assert [(part[0].number, part[-1].number) for part in file.parts] == [(1, 28), (4975, 5035)]
    assert "v4975" in file.parts[1][0].html


SOURCES = {"a.c": ("int a = 1;", f'char *b = "{HOSTILE}";', "int c = a;", "return c;")}
LINES = [Location("a.c", n, 0, "f", text) for n, text in enumerate(SOURCES["a.c"], 1)]


def tints(browser, tmp_path, html):
    (tmp_path / "heat.html").write_text(html)
    browser.open(tmp_path / "heat.html")
    assert browser.texts(".heat code") == list(SOURCES["a.c"])
    return darkness(browser, ".heat em")


def darkness(browser, selector):
    """How much of the white of the page each background hides, from 0 to 1."""
    elements = f"[...document.querySelectorAll({selector!r})]"
    colours = browser.value(f"{elements}.map(e => getComputedStyle(e).backgroundColor)")
    channels = ([*map(float, re.findall(r"[\d.]+", colour)), 1][:4] for colour in colours)
    return [alpha * (1 - (0.3 * r + 0.59 * g + 0.11 * b) / 255) for r, g, b, alpha in channels]


@pytest.mark.parametrize(("scheme", "hotter"), [("light", 1), ("dark", -1)])
def test_near_scores_get_colours_that_differ_even_in_grey(browser, tmp_path, scheme, hotter):
    ranking = tuple(RankedLine(LINES[0], 2 - n / 1000, n, 1, 1) for n in range(1, 17))
    page = heat_report.render_localization(Localization("x", ranking, 2, {"t": ""}, SOURCES))
    (tmp_path / "heat.html").write_text(page)
    browser.open(tmp_path / "heat.html")
    feature = {"name": "prefers-color-scheme", "value": scheme}
    browser.send("Emulation.setEmulatedMedia", features=[feature])
    key, rows = darkness(browser, ".legend span"), darkness(browser, "td:first-child")
    browser.send("Emulation.setEmulatedMedia", features=[])
    assert browser.texts(".legend span") == ["#1", "#2", "#3\u20134", "#5\u20138", "#9\u201316"]
    assert rows == np.repeat(key, [1, 1, 2, 4, 8]).tolist()
    assert (-hotter * np.diff(key) > 0.1).all()


def test_a_ranking_tints_lines_by_score(browser, tmp_path):
    scores = [(2, math.inf, 1), (0, 4.0, 1), (3, -1.0, 1), (1, -3.0, 0)]
    ranking = tuple(RankedLine(LINES[at], s, 1, failed, 2) for at, s, failed in scores)
    result = Localization("dstar", ranking, 2, {HOSTILE: "wrong"}, SOURCES)
    first, second, third, fourth = tints(browser, tmp_path, heat_report.render_localization(result))
    assert third >= first > fourth > second == 0
    assert browser.texts(".said") == [f"{HOSTILE}: wrong\n"]


def test_a_slice_tints_its_lines_and_shows_their_values(browser, tmp_path):
    steps = (Step("assignment", "c", HOSTILE, LINES[2]), Step("assignment", "a", "1", LINES[0]))
    result = Slice(LINES[3], "c", (LINES[0], LINES[2], LINES[3]), steps, SOURCES, Outcome(0))
    first, second, third, fourth = tints(browser, tmp_path, heat_report.render_slice(result))
    assert fourth >= third > first > second == 0
    assert browser.texts(".heat em") == ["a: 1", "", f"c: {HOSTILE}", ""]


def test_a_page_without_failed_tests_says_so():
    assert "nothing to rank" in heat_report.render_localization(Localization("x", (), 3, {}, {}))

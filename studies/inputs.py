"""Test generators. Each takes a seeded `random.Random` and gives one test's input."""


def _lines(random, make, most=2):
    return {"stdin": "".join(f"{make()}\n" for _ in range(random.randint(1, most)))}


def dates(random):
    def date():
        year = random.choice([1900, 2000, 2020, 2024, random.randint(1890, 2110)])
        month = random.choice([1, 2, 12, random.randint(1, 12), random.randint(1, 12)])
        return f"{year} {month} {random.choice([1, 28, random.randint(1, 31)])}"

    def command():
        name = random.choice("wamdib")
        amounts = {"a": (-90, 90), "m": (-15, 15), "b": (0, 8)}
        last = date() if name == "d" else random.randint(*amounts[name]) if name in amounts else ""
        return f"{name} {date()} {last}"

    return _lines(random, command)


def calculator(random):
    def expression(depth):
        if depth == 0 or random.random() < 0.25:
            return random.choice([*map(str, random.sample(range(13), 7)), "a", "z", "0b101"])
        left, right = expression(depth - 1), expression(depth - 1)
        forms = [f"{left}{operator}{right}" for operator in ("+", " - ", "*", "/", "%", "<", ">")]
        power = f"{left}^{random.randint(0, 5)}"
        return random.choice([*forms, f"({left})", f"[{left}]", f"-{left}", power])

    def line():
        text = random.choice(["", "", "", "a=", "z="]) + expression(2)
        return text[:-1] + " " if random.random() < 0.06 else text

    return _lines(random, line, 3)


def scheduler(random):
    def submit():
        return f"s {random.randint(0, 7)} {random.randint(1, 9)}"

    def command():
        job, run = random.randint(1, 5), f"r {random.randint(1, 14)}"
        return random.choice([submit(), run, run, run, f"b {job}", f"c {job}", "q"])

    commands = [submit() for _ in range(random.randint(0, 7))]
    commands += [command() for _ in range(random.randint(1, 5))]
    return {"stdin": "\n".join(commands) + "\n"}


def justify(random):
    def word():
        letters = random.choices("abeqzT", k=random.choice([1, 2, 2, 3, 3, 4, 5, 6, 13]))
        mark = random.choice([""] * 12 + [".", "?", "!"])
        return "".join(letters) + mark + random.choice([" "] * 12 + ["  ", "\n", "\n\n"])

    text = "".join(word() for _ in range(random.randint(1, 9)))
    return {"args": [random.choice("lrcjj"), str(random.randint(4, 20))], "stdin": text}


def payroll(random):
    def person():
        nights = random.choice([0, random.randint(0, 30)])
        hours, rate = random.randint(5, 60), random.randint(8, 45)
        children, years, percent = (random.randint(0, most) for most in (4, 25, 12))
        return f"{hours} {rate} {nights} {children} {years} {percent}"

    return _lines(random, person)


def graphs(random):
    nodes, edges = random.randint(2, 6), random.randint(0, 8)

    def pair():
        return f"{random.randrange(nodes)} {random.randrange(nodes)}"

    lines = [f"{nodes} {edges}", *(f"{pair()} {random.randint(1, 4)}" for _ in range(edges))]
    lines += random.sample([f"p {pair()}", f"p {pair()}", "c", "t", "d"], random.randint(1, 2))
    return {"stdin": "\n".join(lines) + "\n"}


def codecs(random):
    letters = {"r": "aaab", "c": "amxzAMZ1", "l": "0123456789", "n": "IIVXXLC", "b": "(()).."}

    def line():
        name = random.choice(list(letters))
        return f"{name} {''.join(random.choices(letters[name], k=random.randint(1, 8)))}"

    return _lines(random, line)


def lending(random):
    def near(*limits, spread):
        return max(0, random.choice(limits) + random.choice([0, random.randint(-spread, spread)]))

    numbers = [near(18, 40, 40, 67, spread=6), near(1200, 1700, 2400, 3300, 4000, spread=600)]
    numbers += [random.randint(0, 1400), near(6000, 12000, 25000, spread=6000)]
    numbers += [near(520, 620, 660, 700, 760, spread=60), random.randint(0, 7)]
    numbers += [random.randrange(4), random.randrange(2), random.choice([0, 0, 1])]
    return {"args": [str(number) for number in numbers], "stdin": ""}


def wildcards(random):
    parts = [*"aabcAZ??**", "[a-c]", "[!ab]", "[]a]", "[b-]", "[A-Cz]", "\\*", "\\s", "[a-b-z]"]
    pattern = "".join(random.choices(parts, k=random.randint(1, 3)))
    pattern += random.choice([""] * 12 + ["[a", "\\"])
    text = _lines(random, lambda: "".join(random.choices("aaabbcdzAZ *-]", k=7)), 3)
    return {"args": [pattern, *random.choice([[], [], ["i"]])], **text}


def lexer(random):
    tokens = ["if", "set", "end", "x", "_a1", "a_long_name", "7", "42", "0", "07", "0.5", "1.2.3"]
    tokens += [
        '"a b"',
        '"a\\"b"',
        "'a\\'",
        '"open',
        "# note\n",
        "3x",
        "<=",
        "<>",
        "==",
        *"()<>=+,;",
    ]
    chosen = random.choices(tokens, k=random.randint(1, 5))
    return {"stdin": "".join(each + random.choice(["", " ", " ", "\t", "\n"]) for each in chosen)}


def warehouse(random):
    def command(names):
        shelf, count, days = random.randrange(3), random.randint(1, 14), random.randint(0, 4)
        return f"{random.choice(names)} {shelf} {count} {days}\n"

    commands = [command("r") for _ in range(random.randint(1, 5))]
    return {"stdin": "".join(commands + [command("rtttmdss") for _ in range(random.randint(1, 5))])}


def stb_sprintf(random):
    conversion = random.choice("ddduxXobcsffeg")
    flags = "".join(random.sample("-+ #0'$", random.choice([0, 0, 1, 1, 2])))
    width = random.choice(["", random.randint(1, 14)])
    precision = random.choice(["", f".{random.randint(0, 8)}"])
    value = random.choice([-1, 1, 1]) * random.randint(0, 10 ** random.randint(0, 8))
    value = value / 10 ** random.randint(0, 9) if conversion in "feg" else value
    value = random.randint(65, 90) if conversion == "c" else value
    return {"args": [f"n=%{flags}{width}{precision}{conversion}", str(value)], "stdin": ""}

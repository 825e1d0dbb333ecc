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

"""The one-line edits from which seed_faults.py draws. They know C only as text."""

import re
from typing import NamedTuple

_ARITHMETIC = {"+": "-", "-": "+", "*": "+", "/": "*", "%": "/", "+=": "-=", "-=": "+="}
_BITS = {"&": "|", "|": "&", "<<": ">>", ">>": "<<"}
_CONDITIONS = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "==": "!=", "!=": "=="}
_CONDITIONS |= {"&&": "||", "||": "&&"}
_TOKEN = re.compile(r""""[^"]*"|'[^']*'|/\*.*|\w+|(?<= )[-+*/%<>=!&|]+(?= )""")
_DENSE_TOKEN = re.compile(r""""[^"]*"|'[^']*'|/[*/].*|\w+|[-+*/%<>=!&|]+""")
_STATEMENT = re.compile(r"\s+[^{}]*;$")
_OPERAND = r"(?:[^()&|;?]|\((?:[^()]|\([^()]*\))*\))+"
_LAST_CLAUSE = re.compile(rf" (?:&&|\|\|) {_OPERAND}?(?=[);]| &&| \|\|)")
_GUARD = re.compile(r"\s+if \((.*)\)( \{)?$")


class Edit(NamedTuple):
    """`text` takes the place of `line[start:end]`."""

    kind: str
    number: int
    start: int
    end: int
    text: str
    blamed: list[int]

    def applied(self, lines):
        line = lines[self.number - 1]
        new = line[: self.start] + self.text + line[self.end :]
        return [*lines[: self.number - 1], new, *lines[self.number :]]


def simple_edits(lines):
    """A wrong operator, condition or constant, or a missing statement."""
    for number, line in enumerate(lines, 1):
        if not _is_in_function(lines, number) or re.match(
            r"\s+(char|struct) |    int [a-z, ]*;", line
        ):
            continue
        yield from _of_tokens(_TOKEN, number, line, _ARITHMETIC)
        if _STATEMENT.match(line) and lines[number - 2].endswith((";", "{", "}")):
            yield Edit("missing", number, 0, len(line), "", _neighbours(lines, number))


def varied_edits(lines, random):
    """Also faults that no single small change undoes, and faults in lines that never run."""
    yield from simple_edits(lines)
    for number, line in enumerate(lines, 1):
        is_inside = _is_in_function(lines, number)
        for found in re.finditer(r"(?<![\w.\[])\d+(?![\w.\]])", line):
            value = int(found[0])
            other = value + random.choice([-1, 1]) * max(
                1, round(value * random.uniform(0.03, 0.3))
            )
            if line.startswith(("#define", "static", "    ")) and (value > 9 or not is_inside):
                kind = "magnitude" if is_inside else "definition"
                yield Edit(kind, number, *found.span(), str(other), [number])
        if not is_inside:
            continue
        start, end = _function_around(lines, number)
        for found in _LAST_CLAUSE.finditer(line):
            yield Edit("clause", number, *found.span(), "", [number])
        tests = [found[1] for each in lines[start:end] if (found := _GUARD.match(each))]
        if guard := _GUARD.match(line):
            extra = f"({guard[1]}) {random.choice(['&&', '||'])} ({random.choice(tests)})"
            yield Edit("extra", number, *guard.span(1), extra, [number])
            if not any("else" in each for each in lines[number : number + 3]):
                # A whole `if` is missing. Its line stands for the statement after it.
                blamed = [at for at in _neighbours(lines, number) if at < number] + [number]
                yield Edit("branch", number, *guard.span(1), "0", blamed)
        names = sorted(set(re.findall(r"\b[a-z_]{2,}\b", " ".join(lines[start:end]))))
        for found in re.finditer(r"(?<=[-+*/<>=,&|] )[a-z_]{2,}\b", line):
            yield Edit("name", number, *found.span(), random.choice(names), [number])


def edits_of_real_code(lines, executed):
    """Only on lines that the tests run."""
    for number in executed:
        line = lines[number - 1]
        yield from _of_tokens(_DENSE_TOKEN, number, line, _ARITHMETIC | _BITS)
        is_simple = re.match(r"\s+(?!return|break|case|else|(if|for|while)\b)[^{};]*;$", line)
        if is_simple and lines[number - 2].endswith((";", "{", "}")):
            before = [at for at in executed if number - 4 < at < number][-1:]
            after = [at for at in executed if number < at < number + 4][:1]
            if before or after:
                yield Edit("missing", number, 0, len(line), "", before + after)


def _of_tokens(pattern, number, line, operators):
    for token in pattern.finditer(line):
        word = token[0]
        changes = [("operator", operators.get(word)), ("condition", _CONDITIONS.get(word))]
        changes += [("constant", str(int(word) + 1))] if word.isdigit() else []
        for kind, new in changes:
            if new:
                yield Edit(kind, number, *token.span(), new, [number])


def _is_in_function(lines, number):
    return "{" in lines[:number] and lines[number - 1].startswith("    ")


def _function_around(lines, number):
    return max(at for at in range(number) if lines[at] == "{"), lines.index("}", number)


def _neighbours(lines, number):
    """A statement that is gone has no line, so the code before and after it is to blame."""
    start, end = _function_around(lines, number)
    code = [at for at in range(start + 2, end + 1) if re.search(r"[;)]", lines[at - 1])]
    return [at for at in code if at < number][-1:] + [at for at in code if at > number][:1]

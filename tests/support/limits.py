"""Usage: limits.py [ROW]
Prints the limit in that row of docs/limits.md. Without one, checks the table against the code and the tests."""
import collections
import os
import re
import sys

UNITS = {"": 1, "MiB": 2**20, "GiB": 2**30}


def read(path: str) -> str:
    with open(os.path.join(os.environ["ROOT"], path), encoding="utf-8") as file:
        return file.read()


def documented() -> dict[str, int]:
    section = read("docs/limits.md").split("## Of size")[1].split("\n## ")[0]
    limits = {}
    for what, most in re.findall(r"^\| (.*) \| (.*) \|$", section, re.M)[2:]:
        number, _, unit = most.partition(" ")
        limits[what.replace("`", "")] = int(number.replace(",", "")) * UNITS[unit]
    return limits


def defined() -> list[int]:
    values = []
    for text in re.findall(r"^#define LIMIT_\w+ ([^/\n]*)", read("lib/base/limits.h"), re.M):
        number, _, shift = re.sub(r"size_t|[() ]", "", text).partition("<<")
        values.append(int(float(number)) << int(shift or 0))
    return values


def check() -> None:
    limits = documented()
    tested = set(re.findall(r'^@test "limit: (.*)" \{$', read("tests/tools/limits.bats"), re.M))
    assert tested == set(limits), f"a row or a test is missing: {tested ^ set(limits)}"
    missing = collections.Counter(defined()) - collections.Counter(limits.values())
    assert defined() and not missing, f"limits.h has values without a row: {list(missing)}"


if __name__ == "__main__":
    if sys.argv[1:]:
        print(documented()[sys.argv[1]])
    else:
        check()

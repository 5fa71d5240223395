"""Runs the shell blocks of a Markdown page in the current folder, and checks the output shown after them."""
import re
import subprocess

NUMBER = r"-?\d+\.?\d*(?:e-?\d+)?"


def blocks(path, language):
    """Each block of that language, with the text block that follows it at once, or None."""
    return [(match[1], match[2]) for match in
            re.finditer(rf"```{language}\n(.*?)```\n(?:\n```text\n(.*?)```)?", open(path).read(), re.S)]


def run(script):
    return subprocess.run(["bash", "-eo", "pipefail", "-c", script + "\nwait"], check=True, timeout=300,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True).stdout


def agree(output, shown, tolerance=2e-3):
    return re.sub(NUMBER, "0", output).split() == re.sub(NUMBER, "0", shown).split() and all(
        abs(float(found) - float(wanted)) <= tolerance * abs(float(wanted))
        for found, wanted in zip(re.findall(NUMBER, output), re.findall(NUMBER, shown)))


def check(path, tolerance=2e-3):
    """Returns how many outputs were compared. Other processors round differently, hence the tolerance."""
    compared = 0
    for script, shown in blocks(path, "sh"):
        if script.startswith("make "):
            continue
        output = run(script)
        if shown is not None:
            assert agree(output, shown, tolerance), output
            compared += 1
    return compared

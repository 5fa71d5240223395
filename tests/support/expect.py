"""Check expressions over the columns of the CSV on standard input."""
import csv
import sys

import numpy as np

text = sys.stdin.read()
names, *rows = list(csv.reader(text.splitlines())) or [[]]
if not rows:
    sys.exit(f"no rows in: {text!r}")
values = np.array([[float(field or "nan") for field in row] for row in rows])


def near(found, wanted, tolerance):
    return np.abs(found - np.asarray(wanted)) <= tolerance


scope = {"np": np, "near": near, "rows": len(rows), **dict(zip(names, values.T))}
for expression in sys.argv[1:]:
    result = np.asarray(eval(expression, scope))
    if result.size == 0 or not result.all():
        sys.exit(f"not true: {expression}\n{text[:3000]}")

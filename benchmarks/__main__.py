"""`python -m benchmarks [NAME]...` prints the tables of docs/performance.md."""

import sys
from importlib import import_module

NAMES = (
    "exponents",
    "letters",
    "footprint",
    "scaling",
    "planner",
    "tetris",
    "linear",
    "corpus",
    "dna",
    "peers",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"unknown benchmark {unknown.pop()!r}; the benchmarks are {', '.join(NAMES)}")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}\n")
    import_module(f"benchmarks.{name}").main()

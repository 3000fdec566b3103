"""facts FILE KEY...: prints values from a JSON file, a line each.

A key is a path such as plan.threads or runs.0.pairs. With a final "?", only the value's type is
printed. Fractions are rounded to four decimals.
"""

import json
import sys

TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "list", dict: "map"}


def main(path: str, *keys: str) -> None:
    with open(path, encoding="utf-8") as file:
        whole = json.load(file)
    for key in keys:
        value = whole
        for step in key.removesuffix("?").split("."):
            value = value[int(step) if isinstance(value, list) else step]
        if key.endswith("?"):
            print(key, TYPES[type(value)])
        elif isinstance(value, float):
            print(key, f"{value:.4f}".rstrip("0").removesuffix("."))
        else:
            print(key, json.dumps(value))


if __name__ == "__main__":
    main(*sys.argv[1:])

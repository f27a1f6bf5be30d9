#!/usr/bin/env python3
"""Records the flags, JSON fields and variant numbers of a release's command.

Usage: record.py FLAME SOURCE FOLDER
FLAME is the release's command, SOURCE a checkout of it, and FOLDER the new folder for the records.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

# Each group of commands shows every field of one format.
JSON_COMMANDS = [
    [
        f"derive {name} --format json --steps --rejected"
        for name in ("lu_piv", "apdot", "trinv", "lyap", "ldlt", "named.worksheet", "own_storage.worksheet")
    ],
    ["check lu order.worksheet named.worksheet own_storage.worksheet pme-sign.worksheet broken.worksheet absent.worksheet --format json"],
]
PLAIN = "in A : m x n\nin x : n\nout y : m\npost y = A * x\n"
TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "integer", float: "number", type(None): "null"}


def run(flame: Path, arguments: str, folder: Path) -> str:
    return subprocess.run([flame, *arguments.split()], cwd=folder, capture_output=True, text=True).stdout


def flags(flame: Path, folder: Path) -> str:
    """A line for each command, flag and named value, which the command must accept before `--help`."""
    lines = []
    for command in re.findall(r"^  ([a-z]+)  ", run(flame, "--help", folder).split("Options:")[0], re.M):
        if command == "help":
            continue
        lines.append(command)
        for entry in re.split(r"\n(?= +(?:--|<|\[[A-Z]))", run(flame, f"{command} -h", folder).split("Examples:")[0])[1:]:
            flag, takes_value = re.findall(r"^ +(--[a-z-]+|)( <|)", entry)[0]
            named = re.search(r"\[possible values: (.*?)\]", " ".join(entry.split()))
            values = named[1].split(", ") if named else ["1"] if takes_value else []
            lines += [f"{command} {flag}={value}" if flag else f"{command} {value}" for value in values]
            lines += [f"{command} {flag}"] if flag and not takes_value else []
    return "\n".join(lines) + "\n"


def fields(flame: Path, folder: Path) -> str:
    """Groups of commands. Each is followed by the types at each path, and how often the path occurs."""
    text = ""
    for commands in JSON_COMMANDS:
        found: dict[str, list[str]] = defaultdict(list)

        def visit(path: str, value: Any) -> None:
            found[path].append(TYPES[type(value)])
            if isinstance(value, dict):
                for key, child in value.items():
                    visit(f"{path}.{key}", child)
            elif isinstance(value, list):
                for child in value:
                    visit(f"{path}[]", child)

        for command in commands:
            visit("", json.loads(run(flame, command, folder)))
            text += f"$ {command}\n"
        for path, types in sorted(found.items())[1:]:
            always = not path.endswith("]") and len(types) == found[path.rpartition(".")[0]].count("object")
            text += f"{path} {'always' if always else 'sometimes'} {' '.join(sorted(set(types)))}\n"
        text += "\n"
    return text[:-1]


def variants(flame: Path, source: Path, folder: Path) -> str:
    """For each worksheet its name or text, the equations that its invariants use, and its variants."""
    sheets = [(path.stem, "") for path in sorted(source.glob("worksheets/*.worksheet"))]
    own = ["examples/*", "flame-linalg/worksheets/*", "flame-macros/tests/macro/weighted", "tests/generated/worksheets/*", "tests/uu"]
    sheets += [(path.stem, path.read_text()) for glob in own for path in sorted(source.glob(f"{glob}.worksheet"))]
    sheets += [("unusual", text) for text in (source / "tests/worksheets/unusual.txt").read_text().split("\n---\n")]
    records = []
    for name, text in sheets:
        argument = f"{name}.worksheet" if text else name
        lines = [f"worksheet {argument}"]
        kept = [line.rstrip() for line in text.splitlines() if line.strip() and not line.startswith("#")]
        if text:
            (folder / argument).write_text("\n".join(kept))
            lines += [f"| {line}" for line in kept]
        derived = json.loads(run(flame, f"derive {argument} --format json --unblocked", folder))["variants"]
        equations = list(dict.fromkeys(equation for variant in derived for equation in variant["invariant"]))
        lines += [f"e{index} {equation}" for index, equation in enumerate(equations)]
        for variant in derived:
            invariant = " ".join(f"e{equations.index(equation)}" for equation in variant["invariant"])
            names = " ".join([variant["name"], *variant["aliases"]])
            lines.append("; ".join([str(variant["number"]), names, " ".join(variant["partition"]), variant["direction"], invariant]))
        records.append("\n".join(lines) + "\n")
    return "\n".join(records)


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    flame, source, records = (Path(argument).resolve() for argument in sys.argv[1:])
    if records.exists():
        sys.exit(f"{records} exists, and the records of a release are never made again")
    inputs = records / "inputs"
    inputs.mkdir(parents=True)
    names = (f"variant {name}\n  invariant\n    y_T = A_T * x\n" for name in ("first", "second"))
    (inputs / "named.worksheet").write_text(PLAIN + "".join(names))
    (inputs / "broken.worksheet").write_text(PLAIN.replace("A * x", "A * z"))
    for name in ("worksheets/wrong/order", "worksheets/wrong/pme-sign", "generated/worksheets/own_storage"):
        shutil.copy(source / "tests" / f"{name}.worksheet", inputs)
    (records / "flags.txt").write_text(flags(flame, inputs))
    (records / "json.txt").write_text(fields(flame, inputs))
    with tempfile.TemporaryDirectory() as folder:
        (records / "variants.txt").write_text(variants(flame, source, Path(folder)))


if __name__ == "__main__":
    main()

"""Fails if a Rust module imports one above it, or a source file outgrows its job.

import-linter does the same for Python, from the layers in pyproject.toml.
"""

import graphlib
import re
import sys
from pathlib import Path

RUST = Path(__file__).parent.parent / "rust"
# Lowest first. A module may import from earlier lines, and from its own without a cycle.
LAYERS = [
    "error",
    "call exec numeric random",
    "effects bounds meta text",
    "regression",
    "qba trial",
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names.split()}
MOST_LINES = 450


def faults(source):
    graph = {}
    for path in sorted(set(source.rglob("*.rs")) - {source / "lib.rs"}):
        module = path.relative_to(source).parts[0].removesuffix(".rs")
        text = path.read_text(encoding="utf-8")
        if "crate::{" in text:
            yield f"{path} must import from one module at a time"
        if module not in LEVELS:
            yield f"{module} has no layer"
            continue
        for needed in set(re.findall(r"\b(?:crate|evalue_core)::(\w+)", text)) - {module}:
            if LEVELS.get(needed, len(LAYERS)) > LEVELS[module]:
                yield f"{path} imports {needed}, which is above it"
        graph.setdefault(module, set()).update(set(re.findall(r"\bcrate::(\w+)", text)) - {module})
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield f"{source} has the cycle {' -> '.join(error.args[1])}"


def overgrown():
    for path in (*RUST.rglob("*.rs"), *RUST.rglob("*.ts"), *(RUST.parent / "python").rglob("*.py")):
        if (lines := len(path.read_bytes().splitlines())) > MOST_LINES:
            yield f"{path} has {lines} lines; split it"


found = [*faults(RUST / "core/src"), *faults(RUST / "bindings/src"), *overgrown()]
sys.exit("\n".join(found) or None)

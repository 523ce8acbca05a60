"""Describes what users can rely on in the umidedup that this Python imports.

Run as a script, it writes that as the record of a release: see tests/test_released_api.py.
"""

import dataclasses
import inspect
import json
import os
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import umidedup
from umidedup.cli.app import COMMANDS, execute
from umidedup.cli.parsing import Command

FOLDER = Path(__file__).parent
DATA = FOLDER.parent.parent / "data"
CELLS = "--extract-umi-method=tag --umi-tag=UB --per-cell --cell-tag=CB --gene-tag=GX"
RUNS = {
    "extract": "-I {data}/umi_reads.fastq.gz -p NNNNNNNNNN -S /dev/null -v0",
    "whitelist": "-I {data}/droplets_1.fastq.gz -p CCCCCCCCCCCCCCCCNNNNNNNNNNNN -S /dev/null -v0",
    "prepare-for-rsem": "-I {data}/transcriptome.bam -S /dev/null -v0",
    "dedup": "-I {data}/paired.bam --paired -S /dev/null -v0",
    "group": "-I {data}/example.bam --group-out /dev/null -v0",
    "count": f"-I {{data}}/cells.bam {CELLS} -S /dev/null -v0",
    "count_tab": "-I {table} -S /dev/null -v0",
    "collapse": "-i {data}/umi_reads.fastq.gz --umi-length 10 -o /dev/null",
    "starcode": "-i {data}/barcodes.txt -o /dev/null",
    "pairs": "-i {data}/guides.fasta -o /dev/null",
    "align": "{data}/untrimmed.fastq {data}/adapters.fasta -l 25 -o /dev/null",
    "compare": "{data}/samples/a_run1.fasta.gz {data}/samples/b_run1.fasta.gz -o /dev/null",
}
EXACT_FIGURES = ("schema_version", "reads_in", "reads_out", "molecules", "rescued_reads", "cells")
SPECIAL_METHODS = ("__init__", "__call__", "__len__", "__contains__")


def arguments(function):
    """Each argument's position and default, and which arguments a call must give."""
    parameters = inspect.signature(function).parameters.values()
    described = {"required": " ".join(p.name for p in parameters if p.default is p.empty)}
    for position, parameter in enumerate(parameters):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        described[parameter.name] = f"{place}{default}"
    return described


def choices(hint):
    if get_origin(hint) is Literal:
        return [str(choice) for choice in get_args(hint)]
    return [choice for member in get_args(hint) for choice in choices(member)]


def default_of(field):
    made = field.default_factory
    return repr(field.default if made is dataclasses.MISSING else made())


def class_facts(kind):
    known = [*(getattr(umidedup, name) for name in umidedup.__all__), ValueError, Exception]
    facts = {"is": [base.__name__ for base in kind.__mro__[1:] if base in known]}
    if dataclasses.is_dataclass(kind):
        facts["frozen"] = kind.__dataclass_params__.frozen
        facts["fields"] = {field.name: default_of(field) for field in dataclasses.fields(kind)}
        facts["positional"] = " ".join(kind.__match_args__)
        hints = [(field.name, field.type) for field in dataclasses.fields(kind)]
        facts["choices"] = {name: choices(hint) for name, hint in hints if choices(hint)}
    if issubclass(kind, Exception):
        facts["exit_code"] = kind.exit_code
    for name, member in inspect.getmembers(kind):
        is_generated = name == "__init__" and "fields" in facts
        if is_generated or (name.startswith("_") and name not in SPECIAL_METHODS):
            continue
        if isinstance(member, property):
            facts[name] = "property"
        elif inspect.isfunction(member) or inspect.ismethod(member):
            facts[name] = arguments(member)
    return facts


def python_api():
    members = {name: getattr(umidedup, name) for name in umidedup.__all__}
    return {
        name: class_facts(member) if inspect.isclass(member) else arguments(member)
        for name, member in members.items()
    }


def load(name):
    return Command(name, import_module(f"umidedup.cli.{name.replace('-', '_')}"))


def flag_facts(name):
    """What each flag or positional argument sets, its default, and the values that it takes."""
    command = load(name)
    positional = [each for each in command._parameters if not each.opts[0].startswith("-")]
    spellings = {**{f"#{n}": each for n, each in enumerate(positional, 1)}, **command._options}
    facts = {}
    for spelling, parameter in spellings.items():
        flag = command.flags[parameter.name]
        default = "required" if parameter.required else repr(flag.default)
        values = choices(flag.kind) or [flag.kind.__name__ + ("..." if flag.container else "")]
        facts[spelling] = [f"{flag.name} = {default}", *values]
    return facts


def expands_to(command, prefix, flag):
    try:
        return command._options.get(command.expand(prefix)) is command._options[flag]
    except umidedup.OptionError:
        return False


def abbreviations(name):
    """The shortest form of each long flag."""
    command = load(name)
    return {
        flag: next(flag[:n] for n in range(3, len(flag) + 1) if expands_to(command, flag[:n], flag))
        for flag in command._options
        if flag.startswith("--")
    }


def json_facts(name):
    """The fields of a run's JSON file, with their types, and the values of the main figures."""
    with tempfile.TemporaryDirectory() as folder:
        table, result = Path(folder, "table"), Path(folder, "run.json")
        table.write_text("a_AAAA\tg1\nb_AAAA\tg1\nc_AAAT\tg1\nd_CCCC\tg2\n")
        words = [word.format(data=DATA, table=table) for word in RUNS[name].split()]
        assert execute([name, *words, "--json", os.fspath(result)]) == 0
        document = json.loads(result.read_text())
    return {
        **{field: type(value).__name__ for field, value in document.items()},
        **{field: document[field] for field in EXACT_FIGURES},
        "options": list(document["options"]),
        "details": {field: type(value).__name__ for field, value in document["details"].items()},
    }


def write_record():
    parts = {
        "python": python_api(),
        "flags": {name: flag_facts(name) for name in COMMANDS},
        "abbreviations": {name: abbreviations(name) for name in COMMANDS},
        "json": {name: json_facts(name) for name in RUNS},
    }
    lines = [json.dumps([part, *each]) for part in parts for each in parts[part].items()]
    (FOLDER / f"{umidedup.__version__}.jsonl").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    write_record()

"""The page that --report writes: one file, with no script and nothing to fetch."""

import os
from base64 import b64encode
from collections.abc import Iterator, Mapping
from html import escape
from importlib.resources import files
from string import Template

from umidedup.report import charts
from umidedup.report.outcome import Outcome
from umidedup.report.saturation import Saturation
from umidedup.report.terminal import duration
from umidedup.statistics import Statistics
from umidedup.version import __version__

WORTHWHILE_GAIN, SLIGHT_GAIN = 0.25, 0.05


def as_html(outcome: Outcome) -> bytes:
    statistics = outcome.statistics
    saturation = Saturation(statistics.family_sizes)
    unit = "clusters" if outcome.command == "starcode" else "molecules"
    source = outcome.inputs[0] if outcome.inputs else "-"
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    page = template.substitute(
        title=escape("standard input" if source == "-" else os.path.basename(source)),
        command=escape(outcome.command),
        answers="\n".join(_answers(statistics, saturation, unit)),
        panels="\n".join(_panels(statistics, saturation, unit)),
        command_line=escape(outcome.command_line),
        version=__version__,
        time=duration(outcome.seconds),
        memory=f"{outcome.peak_memory / 1e6:,.0f} MB",
    )
    return page.encode(errors="backslashreplace")


def _answers(statistics: Statistics, saturation: Saturation, unit: str) -> Iterator[str]:
    yield _answer(
        f"How many {unit}?", f"{saturation.molecules:,}", f"from {saturation.reads:,} reads"
    )
    if not saturation.molecules:
        return
    yield _answer(
        "How duplicated?",
        f"{statistics.duplication_rate:.1%}",
        f"of reads are copies: {saturation.reads / saturation.molecules:,.2f} reads a {unit[:-1]}",
    )
    gain = saturation.gain_from_doubling
    yield _answer(
        "Would more reads find more?",
        "Yes" if gain >= WORTHWHILE_GAIN else "Some" if gain >= SLIGHT_GAIN else "Hardly",
        f"twice the reads: about {gain:.0%} more {unit}",
    )


def _panels(statistics: Statistics, saturation: Saturation, unit: str) -> Iterator[str]:
    if saturation.molecules:
        curve = charts.saturation_curve(saturation, unit)
        yield _figure("Saturation", _library_size(saturation, unit), curve, "wide")
        sizes = charts.family_sizes(statistics.family_sizes, unit)
        yield _figure("Family sizes", f"How often each {unit[:-1]} was read.", sizes)
    if statistics.umi_bases:
        yield _figure(
            "UMI bases by position",
            "Random UMIs have about a quarter of each base.",
            charts.umi_bases(statistics.umi_bases),
        )
    if statistics.cell_molecules:
        yield _figure(
            "Barcode ranks",
            f"{len(statistics.cell_molecules):,} barcodes. Cells lie left of a steep drop.",
            charts.barcode_ranks(statistics.cell_molecules),
        )
    corrections = _error_correction(statistics, saturation, unit) if saturation.molecules else ""
    yield f'<div class="pair">{corrections}{_skipped(statistics)}</div>'
    if statistics.warnings:
        items = "".join(f"<li>{escape(warning)}</li>" for warning in statistics.warnings)
        yield _panel("Warnings", "", f"<ul>{items}</ul>", "wide warnings")


def _library_size(saturation: Saturation, unit: str) -> str:
    size = saturation.library_size
    if size is None:
        return "No read has a copy, so the library's size cannot be estimated."
    rounded = round(size, min(0, 3 - len(str(size))))
    return (
        f"Estimated library size: {rounded:,} {unit}, of which this run saw "
        f"{saturation.molecules / size:.0%}. Uneven amplification makes the estimate too low."
    )


def _error_correction(statistics: Statistics, saturation: Saturation, unit: str) -> str:
    rescued = statistics.rescued_reads
    reads = {
        f"One for each {unit[:-1]}": saturation.molecules,
        "Exact copies": saturation.reads - saturation.molecules - rescued,
        "Copies with an error": rescued,
    }
    note = f"{rescued:,} reads were rescued from counting as new {unit}."
    return _panel("Error correction", note, _shares(reads, saturation.reads))


def _skipped(statistics: Statistics) -> str:
    reasons = {reason: count for reason, count in statistics.skipped.items() if count}
    total = max(statistics.reads_in, sum(reasons.values()))
    note = f"{sum(reasons.values()):,} of {total:,} reads took no part."
    return _panel("Skipped reads", note, _shares(reasons, total) if reasons else "")


def _answer(question: str, answer: str, note: str) -> str:
    return f"<div><dt>{question}</dt><dd><strong>{answer}</strong> {note}</dd></div>"


def _panel(heading: str, note: str, content: str, style: str = "") -> str:
    paragraph = f"<p>{escape(note)}</p>" if note else ""
    return f'<section class="{style}"><h2>{heading}</h2>{paragraph}{content}</section>'


def _figure(heading: str, note: str, svg: bytes, style: str = "") -> str:
    source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    return _panel(heading, note, f'<img alt="Chart: {heading}" src="{source}">', style)


def _shares(counts: Mapping[str, int], total: int) -> str:
    rows = (
        f'<tr><th scope="row">{escape(label[:1].upper() + label[1:])}</th>'
        f'<td class="bar"><span style="width:{count / total:.1%}"></span></td>'
        f"<td>{count:,}</td><td>{count / total:.1%}</td></tr>"
        for label, count in counts.items()
    )
    return f"<table>{''.join(rows)}</table>"

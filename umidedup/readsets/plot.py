"""The distance matrix as a heat map, in the order of the tree beside it."""

import io
import math
import warnings
from typing import Any

import dendropy
import matplotlib
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from umidedup.readsets.statistics import CompareStatistics

INK = "#39424e"
MOST_LABELLED_CELLS = 16
LONGEST_NAME = 40
STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "svg.hashsalt": "umidedup",
    "text.color": INK,
    "axes.labelcolor": INK,
    "xtick.color": INK,
    "ytick.color": INK,
}


def heat_map(statistics: CompareStatistics, tree: dendropy.Tree, format: str) -> bytes:
    order = [statistics.names.index(leaf.taxon.label) for leaf in tree.leaf_node_iter()]
    names = [_shown(statistics.names[sample]) for sample in order]
    cells = [[statistics.distances[a][b] for b in order] for a in order]
    side = min(max(0.5 * len(order), 3.5), max(8, 0.13 * len(order)), 30)
    font_size = min(9, 0.8 * 72 * side / len(order))
    labels = max(map(len, names)) * font_size / 110
    style = {**matplotlib.rcParamsDefault, **STYLE, "font.size": font_size}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure((1.3 * side + labels + 0.3, side + labels + 1), layout="constrained")
        branches, matrix = figure.subplots(1, 2, width_ratios=[0.3, 1])
        _draw_matrix(matrix, cells, names, statistics.unit)
        _draw_tree(branches, tree)
        picture = io.BytesIO()
        figure.savefig(picture, format=format, dpi=150)
    return picture.getvalue()


def _shown(name: str) -> str:
    name = name.encode(errors="replace").decode()
    return name if len(name) <= LONGEST_NAME else "…" + name[1 - LONGEST_NAME :]


def _draw_matrix(axes: Axes, cells: list[list[float]], names: list[str], unit: str) -> None:
    # The square root keeps close samples apart beside one that is far from all.
    scale = PowerNorm(0.5, 0, max(map(max, cells)) or 1)
    image = axes.imshow(cells, cmap="YlGnBu_r", norm=scale, aspect="auto")
    axes.set_xticks(range(len(names)), names, rotation=90)
    axes.set_yticks(range(len(names)), names)
    axes.yaxis.tick_right()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    bar = axes.figure.colorbar(image, ax=axes, location="top", label=unit, aspect=35, pad=0.02)
    ticks = [float(f"{scale.inverse(share):.1g}") for share in (0, 0.2, 0.5, 0.8)]
    bar.set_ticks(ticks, labels=list(map(_short, ticks)))
    bar.outline.set_visible(False)
    if len(names) > MOST_LABELLED_CELLS:
        return
    for y, row in enumerate(cells):
        for x, distance in enumerate(row):
            colour = "white" if scale(distance) < 0.45 else INK
            axes.text(x, y, _short(distance), color=colour, size=7, ha="center", va="center")


def _short(distance: float) -> str:
    if 10 <= distance < 1e5:
        return f"{distance:.0f}"
    return f"{distance:.1g}" if distance < 1e-3 else f"{distance:.2g}"


def _draw_tree(axes: Axes, tree: dendropy.Tree) -> None:
    x: dict[dendropy.Node, float] = {}
    for node in tree.preorder_node_iter():
        x[node] = x[node.parent_node] + (node.edge.length or 0) if node.parent_node else 0
    y: dict[dendropy.Node, float] = {leaf: row for row, leaf in enumerate(tree.leaf_node_iter())}
    depth, leaders = max(x.values()) or 1, list(y)
    lines = []
    for node in tree.postorder_internal_node_iter():
        children = node.child_nodes()
        y[node] = math.fsum(y[child] for child in children) / len(children)
        lines += [[(x[node], y[node]), (x[node], y[end]), (x[end], y[end])] for end in children]
    dotted = [[(x[leaf], y[leaf]), (1.02 * depth, y[leaf])] for leaf in leaders]
    axes.add_collection(LineCollection(lines, colors=INK, linewidths=1))
    axes.add_collection(LineCollection(dotted, colors=INK, linewidths=0.5, linestyles=":"))
    axes.set(xlim=(-0.02 * depth, 1.02 * depth), ylim=(len(leaders) - 0.5, -0.5))
    axes.set_axis_off()

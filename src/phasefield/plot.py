#!/usr/bin/python3
"""Plots the load curves and the cracks of one or several runs of phasefield."""

import argparse
import csv
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional
from xml.etree import ElementTree

import numpy as np
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection
from numpy.typing import NDArray

Array = NDArray[Any]

# How each VTK cell type splits into triangles or tetrahedra, and the faces of the solids.
SIMPLICES = {5: [[0, 1, 2]], 9: [[0, 1, 2], [0, 2, 3]], 10: [[0, 1, 2, 3]],
             12: [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]}
FACES = {10: [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]],
         12: [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]}


@dataclass
class Fields:
    points: Array
    cells: Array
    cell_type: int
    damage: Array

    def simplices(self) -> Array:
        pieces = np.array(SIMPLICES[self.cell_type])
        result: Array = self.cells[:, pieces].reshape(-1, pieces.shape[1])
        return result


def read_fields(path: Path) -> Fields:
    head, mark, data = path.read_bytes().partition(b'<AppendedData encoding="raw">\n_')
    if not mark:
        raise ValueError(f"{path} was not written by phasefield")
    arrays = {}
    for element in ElementTree.fromstring(head + b"</VTKFile>").iterfind(".//DataArray[@offset]"):
        start = int(element.attrib["offset"]) + 8
        end = start + int.from_bytes(data[start - 8:start], sys.byteorder)
        if end > len(data):
            raise ValueError(f"{path} is truncated")
        arrays[element.attrib["Name"]] = np.frombuffer(data[start:end], element.attrib["type"].lower())
    types = arrays["types"]
    return Fields(arrays["position"].reshape(-1, 3), arrays["connectivity"].reshape(len(types), -1), int(types[0]),
                  arrays["damage"])


def find_fields(folder: Path, step: Optional[int]) -> Optional[Path]:
    files = {int(path.stem[7:]): path for path in folder.glob("fields_*.vtu") if path.stem[7:].isdigit()}
    if step is not None and step not in files:
        raise ValueError(f"{folder} has no fields of step {step}")
    return files[max(files) if step is None else step] if files else None


def read_history(folder: Path) -> dict[str, Array]:
    """The converged steps, by column."""
    with open(folder / "history.csv", newline="", encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row.get("converged") == "1" and None not in row.values()]
    if not rows:
        raise ValueError(f"{folder / 'history.csv'} holds no converged step")
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def response(folder: Path, history: dict[str, Array]) -> tuple[str, float]:
    """The column that answers the load, and the sign that makes it positive."""
    record = folder / "run.opts"
    text = record.read_text(errors="replace") if record.exists() else ""
    for kinds, column in (("u", "reaction"), ("tf", "displacement")):
        rates = {f"{column}_{name}_{axis}": float(value)
                 for name, axis, value in re.findall(rf"^-pf_bc_(\S+)_[{kinds}]([xyz]) (\S+)$", text, re.MULTILINE)}
        driven = [name for name in reversed(rates) if name in history and rates[name] != 0]
        if driven:
            name = max(driven, key=lambda name: abs(rates[name]))
            return name, float(np.sign(rates[name]))
    if np.any(history["pressure"]):
        return "crack_volume", 1
    return max((name for name in history if name.startswith("reaction_")),
               key=lambda name: float(np.abs(history[name]).max())), 1


def plain(text: str) -> str:
    return text.replace("$", r"\$")


def plot_curves(folders: list[Path], column: Optional[str]) -> Figure:
    figure = Figure(figsize=(10, 4), constrained_layout=True)
    force, energy = figure.subplots(1, 2)
    for folder in folders:
        history = read_history(folder)
        name, sign = (column, 1.0) if column else response(folder, history)
        if name not in history:
            raise ValueError(f"{folder} has no column {name}; it has {', '.join(history)}")
        label = plain(f"{folder.name}: ") if len(folders) > 1 else ""
        line, = force.plot(history["load"], sign * history[name], ".-",
                           label=label + "\u2212" * (sign < 0) + plain(name))
        energy.plot(history["load"], history["elastic_energy"], "--", color=line.get_color(), label=label + "elastic")
        energy.plot(history["load"], history["fracture_energy"], color=line.get_color(), label=label + "fracture")
        force.set_ylabel("force" if name.startswith("reaction_") else plain(name))
    energy.set_ylabel("energy")
    for axes in (force, energy):
        axes.set_xlabel("load")
        axes.ticklabel_format(scilimits=(-2, 4))
        axes.grid(alpha=0.3)
        axes.legend()
    return figure


def isosurface(fields: Fields, level: float) -> Array:
    """Triangles, by marching through tetrahedra whose corners are sorted by damage."""
    tetrahedra = fields.simplices()
    below = (fields.damage[tetrahedra] < level).sum(axis=1)
    cuts = {1: [[(0, 1), (0, 2), (0, 3)]], 3: [[(0, 3), (1, 3), (2, 3)]],
            2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]]}
    triangles = []
    for count, patterns in cuts.items():
        cut = tetrahedra[below == count]
        cut = np.take_along_axis(cut, np.argsort(fields.damage[cut], axis=1), axis=1)
        for pattern in patterns:
            low, high = (cut[:, list(ends)] for ends in zip(*pattern))
            share = (level - fields.damage[low]) / (fields.damage[high] - fields.damage[low])
            triangles.append(fields.points[low] + share[..., None] * (fields.points[high] - fields.points[low]))
    result: Array = np.concatenate(triangles)
    return result


def outline(fields: Fields) -> Array:
    """The edges at which the surface of a solid bends sharply."""
    faces = fields.cells[:, np.array(FACES[fields.cell_type])]
    faces = faces.reshape(-1, faces.shape[2])
    _, first, counts = np.unique(np.sort(faces, axis=1), axis=0, return_index=True, return_counts=True)
    faces = faces[first[counts == 1]]
    corners = fields.points[faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals = np.repeat(normals / np.linalg.norm(normals, axis=1, keepdims=True), faces.shape[1], axis=0)
    edges = np.sort(np.stack([faces, np.roll(faces, 1, axis=1)], axis=2).reshape(-1, 2), axis=1)
    order = np.lexsort(edges.T)
    edges, normals = edges[order], normals[order]
    sharp = (edges[1:] == edges[:-1]).all(axis=1) & ((normals[1:] * normals[:-1]).sum(axis=1) < 0.9)
    result: Array = fields.points[edges[1:][sharp]]
    return result


def draw_solid(axes: Any, fields: Fields, level: float, view: list[float]) -> None:
    upright = [2, 0, 1]  # y points up
    triangles = isosurface(fields, level)[..., upright]
    if len(triangles):
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
        shade = 0.45 + 0.55 * np.abs(normals @ LightSource(120, 55).direction)
        axes.add_collection3d(Poly3DCollection(triangles, facecolors=np.outer(shade, [0.85, 0.2, 0.12]),
                                               antialiased=False))
    axes.add_collection3d(Line3DCollection(outline(fields)[..., upright], colors="0.3", linewidths=0.6))
    low, high = fields.points.min(axis=0)[upright], fields.points.max(axis=0)[upright]
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
    axes.set_box_aspect(high - low)
    axes.view_init(*view)
    axes.set_axis_off()


def plot_cracks(files: list[Path], level: float, view: list[float]) -> Figure:
    figure = Figure(figsize=(5.5 * len(files), 5), constrained_layout=True)
    for index, path in enumerate(files, 1):
        fields = read_fields(path)
        title = plain(f"{path.resolve().parent.name}, step {int(path.stem[7:])}")
        if fields.cell_type in FACES:
            shown = level if fields.damage.max() > level else 0.9 * float(fields.damage.max())
            axes = figure.add_subplot(1, len(files), index, projection="3d", title=f"{title}: damage = {shown:.2g}")
            draw_solid(axes, fields, shown, view)
        else:
            axes = figure.add_subplot(1, len(files), index, aspect="equal", title=title)
            colours = axes.tripcolor(*fields.points[:, :2].T, fields.simplices(), fields.damage, shading="gouraud",
                                     cmap="coolwarm", vmin=0, vmax=1)
            axes.margins(0)
            figure.colorbar(colours, label="damage", shrink=0.8)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="output folders of phasefield")
    parser.add_argument("--output", type=Path, help="folder for the pictures (default: the first of them)")
    parser.add_argument("--column", help="column of history.csv to plot against the load")
    parser.add_argument("--step", type=int, help="step whose crack is shown (default: the last)")
    parser.add_argument("--level", type=float, default=0.9, help="damage of the crack's surface in 3D")
    parser.add_argument("--view", type=float, nargs=2, default=[20, 25], metavar=("ELEVATION", "AZIMUTH"))
    arguments = parser.parse_args()
    output = arguments.output or arguments.folders[0]
    try:
        figures = {"load-displacement.png": plot_curves(arguments.folders, arguments.column)}
        files = [path for folder in arguments.folders if (path := find_fields(folder, arguments.step))]
        if files:
            figures["crack.png"] = plot_cracks(files, arguments.level, arguments.view)
        output.mkdir(parents=True, exist_ok=True)
        for name, figure in figures.items():
            figure.savefig(output / name, dpi=110)
            print(f"Wrote {output / name}")
    except (OSError, ValueError, ElementTree.ParseError) as error:
        sys.exit(f"phasefield-plot: {error}")


if __name__ == "__main__":
    main()

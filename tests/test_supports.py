"""Every piece of a mesh must be held, however the pieces touch."""

import itertools
import re

import numpy as np
import pytest

from support import mesh_with_gmsh

ELASTIC = "-pf_young 1 -pf_poisson 0 -pf_gc 1e12 -pf_steps 1 -pf_load_increment 1 -dm_refine_hierarchy 1"
CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


def blocks(path, *origins):
    """Unit squares or cubes of two cells along each side, which share the nodes that coincide."""
    dimension = len(origins[0])
    nodes = {}
    cells = [[nodes.setdefault(tuple(o + (c + k) / 2 for o, c, k in zip(origin, cell, corner)), len(nodes) + 1)
              for corner in CORNERS[:2**dimension]]
             for origin in origins for cell in itertools.product((0, 1), repeat=dimension)]
    path.write_text("\n".join([
        "$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(nodes)),
        *(" ".join(map(str, (tag, *at, 0)[:4])) for at, tag in nodes.items()), "$EndNodes", "$Elements",
        str(len(cells)), *(" ".join(map(str, [k, 2 * dimension - 1, 0, *cell])) for k, cell in enumerate(cells, 1)),
        "$EndElements", ""]))
    return ["-dm_plex_filename", path]


def clamps(*boxes):
    names = [f"c{k}" for k in range(len(boxes))]
    return "-pf_bc " + ",".join(names) + "".join(
        f" -pf_bc_{name}_box {box} -pf_bc_{name}_ux 0 -pf_bc_{name}_uy 0 -pf_bc_{name}_uz 0"
        for name, box in zip(names, boxes))


def named_points(text):
    return [np.array(point.split(","), dtype=float) for point in re.findall(r"\(([-\d., e]+)\)", text)]


def lies_in(point, origin):
    return bool(np.all((point > origin) & (point < np.add(origin, 1))))


@pytest.mark.parametrize("origins, held, loose, cause", [
    ([(0, 0), (2, 0)], ["0,0,0,1"], [1], "shares no node"),
    ([(0, 0), (1, 1)], ["0,0,0,1"], [1], "hinges, as at (1, 1)"),
    ([(0, 0), (1, 1)], ["0,0,0,0", "2,2,2,2"], [0, 1], "hinges"),
    ([(0, 0), (1, 1), (2, 0)], ["0,0,0,0", "3,3,0,0"], [0, 1, 2], "hinges"),
    ([(0, 0, 0), (1, 1, 0)], ["0,0,0,1"], [1], "hinges"),
    ([(0, 0, 0), (1, 1, 1)], ["0,0,0,1", "2,2,2,2,2,2"], [1], "hinges, as at (1, 1, 1)")],
    ids=["apart", "node", "three hinges in line", "four bars", "edge", "two ball joints"])
def test_a_piece_that_can_move_is_named(phasefield, tmp_path, origins, held, loose, cause):
    message = phasefield.refusal(ELASTIC, blocks(tmp_path / "m.msh", *origins), clamps(*held), ranks=3)
    assert cause in message and not phasefield.folder.exists()
    assert any(lies_in(named_points(message)[0], origins[piece]) for piece in loose)


@pytest.mark.parametrize("origins, held", [
    ([(0, 0), (1, 1)], ["0,0,0,0", "2,2,1,1"]), ([(0, 0, 0), (1, 1, 0)], ["0,0,0,1", "2,2,2,2,0,0"])],
    ids=["three-hinged arch", "propped flap"])
def test_pieces_may_hold_one_another(phasefield, tmp_path, origins, held):
    history = phasefield(ELASTIC, blocks(tmp_path / "m.msh", *origins), clamps(*held), "-pf_body_force 0,-1", ranks=3)
    assert history["reaction_c0_y"][0] + history["reaction_c1_y"][0] == pytest.approx(2, rel=1e-6)
    assert "meet only in hinges" in phasefield.result.stderr


def test_one_piece_on_many_ranks_gets_no_warning(phasefield, tmp_path):
    ring = [origin for origin in itertools.product(range(3), repeat=2) if origin != (1, 1)]
    result = phasefield.start(ELASTIC, blocks(tmp_path / "m.msh", *ring), clamps("0,0,0,1"),
                              "-petscpartitioner_type simple", ranks=3)
    assert result.stderr == ""


@pytest.mark.parametrize("ranks", [1, 2])
def test_unglued_pieces_get_a_warning_with_a_point_in_each(phasefield, tmp_path, ranks):
    """The ring's centre lies in the disc, so it cannot name the ring."""
    mesh = mesh_with_gmsh(tmp_path / "m.msh", """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2};
        Disk(2) = {0, 0, 0, 1}; BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;} Disk(3) = {0, 0, 0, 1};
        Mesh.MeshSizeMax = 0.4;""")
    warning = phasefield.start(ELASTIC, "-dm_plex_filename", mesh, clamps("-2,0,-2,2"), ranks=ranks).stderr
    inner, outer = sorted(np.linalg.norm(point) for point in named_points(warning))
    assert "share no node" in warning and inner < 1 < outer < 2

"""Finds the road that the receivers of a crooked line follow, however it turns."""

import numpy as np

from borga.methods.prepare.geometry._placing import Array

_MOST_DETOUR = 1.5
"""The way by road over the straight way. Round a right angle, it is at most 1.41."""


def mileages(sources: Array, receivers: Array, spacing: float, reach: float) -> Array | None:
    """Return how far along the road each trace lies, which is half way between its two ends.

    The road is the longest path in the receivers' minimum spanning tree. A trace that cuts across
    a hairpin gets NaN. Return None if the survey is no line: if many stations are further than
    `reach` from the road, or if many traces cut across it, as between the cables of a patch.
    """
    from scipy.spatial import KDTree

    stations = _one_in_each_cell(receivers, spacing)
    if len(stations) < 5:
        return None
    road = stations[_longest_path(stations)]
    marks = np.append(0, np.cumsum(np.hypot(*np.diff(road, axis=0).T)))
    tree = KDTree(road)
    source_gaps, at_source = tree.query(sources)
    receiver_gaps, at_receiver = tree.query(receivers)
    if np.quantile(receiver_gaps, 0.98) > reach or np.quantile(source_gaps, 0.75) > reach:
        return None
    by_road = np.abs(marks[at_receiver] - marks[at_source])
    direct = by_road <= _MOST_DETOUR * np.hypot(*(receivers - sources).T) + 2 * spacing
    if direct.mean() < 0.85:
        return None
    return np.where(direct, (marks[at_source] + marks[at_receiver]) / 2, np.nan)


def _one_in_each_cell(points: Array, side: float) -> Array:
    """Thin out points, so that a station that was surveyed many times counts about once."""
    return np.asarray(points[np.unique(points // side, axis=0, return_index=True)[1]])


def _longest_path(points: Array) -> list[int]:
    """List, in order, the points on the longest path of their minimum spanning tree."""
    from scipy.sparse import csgraph, csr_array
    from scipy.spatial import Delaunay

    # The tree is part of the triangulation. "QJ" lets points lie exactly in a row.
    triangles = Delaunay(points - points.mean(axis=0), qhull_options="QJ")
    starts, neighbours = triangles.vertex_neighbor_vertices
    lengths = np.hypot(*(np.repeat(points, np.diff(starts), axis=0) - points[neighbours]).T)
    edges = csr_array((lengths, neighbours, starts), shape=(len(points), len(points)))
    tree = csgraph.minimum_spanning_tree(edges)
    end = int(neighbours[0])
    for _ in range(2):  # the furthest point from anywhere is one end, and from there the other
        distances, previous = csgraph.dijkstra(tree, False, [end], return_predecessors=True)
        end = int(np.where(np.isfinite(distances), distances, -1).argmax())
    path = [end]
    while previous[0, path[-1]] >= 0:
        path.append(int(previous[0, path[-1]]))
    return path

"""Reading back the data that a chart draws."""

import numpy as np

from resq_cli.report.charts.style import Chart
from resq_cli.report.rendering import drawing
from resq_cli.report.sections import sections_of


def charts_of(report):
    """By the names of their files, in the page's order."""
    with drawing():
        return {part.name: part for parts in sections_of(report).values() for part in parts if isinstance(part, Chart)}


def drawn(axes, label, axis=1):
    """The values of the lines with that label, one after another; with axis 0, their places."""
    return [float(value) for line in axes.lines if line.get_label() == label for value in line.get_data()[axis]]


def colour(axes, label):
    (found,) = {line.get_color() for line in axes.lines if line.get_label() == label}
    return found


def band(collection):
    """The lower edge and the upper edge of a filled band, at each of its places."""
    corners = collection.get_paths()[0].vertices
    heights = [corners[corners[:, 0] == place, 1] for place in np.unique(corners[:, 0])]
    return [float(each.min()) for each in heights], [float(each.max()) for each in heights]


def titles(chart):
    """Each panel's title, and the labels of its axes."""
    return [(axes.get_title("left"), axes.get_xlabel(), axes.get_ylabel()) for axes in chart.figure.axes]


def legend(chart):
    return [text.get_text() for each in chart.figure.legends for text in each.get_texts()]

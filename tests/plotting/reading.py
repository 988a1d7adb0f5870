"""Read a picture back from its axes."""

import io


def render(ax):
    ax.figure.savefig(io.BytesIO(), format="png")


def tags(ax):
    return [text for text in ax.texts if text.get_visible() and text.get_text()]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def polygons(ax):
    return [{tuple(corner) for corner in patch.get_xy().tolist()} for patch in ax.patches]


def labelled(artists, label):
    return [artist for artist in artists if artist.get_label() == label]

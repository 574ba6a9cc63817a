"""Give the scripts of the sliders to the pages that have sliders, and to no others."""

from collections.abc import Mapping
from importlib.resources import files

from curvebook.report.sliders.drawing import MARKER

_FOLDER = "_static/sliders"


def with_sliders(site: Mapping[str, bytes]) -> dict[str, bytes]:
    """The site's files, with Bokeh's script copied from its package if any page needs it."""
    pages = [n for n, text in site.items() if n.endswith(".html") and MARKER.encode() in text]
    if not pages:
        return dict(site)
    ours = files("curvebook.report.sliders")
    assets = [files("bokeh") / "server/static/js/bokeh.min.js"]
    assets += [ours / "sliders.js", ours / "sliders.css"]
    added = {f"{_FOLDER}/{asset.name}": asset.read_bytes() for asset in assets}
    for name in pages:
        folder = "../" * name.count("/") + _FOLDER
        tags = (
            f'<link rel="stylesheet" href="{folder}/sliders.css">'
            f'<script defer src="{folder}/bokeh.min.js"></script>'
            f'<script defer src="{folder}/sliders.js"></script></head>'
        )
        added[name] = site[name].replace(b"</head>", tags.encode(), 1)
    return {**site, **added}

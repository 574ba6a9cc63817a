"""What the site offers beside its pages: the wheel, notebooks for students, links and slides."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.compendium.build.teaching import addresses, handouts, links, slides, wheel
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["addresses", "handouts", "links", "slides", "wheel"]

"""Cells that several tables share."""

from typing import Any

from capfl_maps.documents.document import Badge, Name


def badge_of(site: Any) -> Badge:
    return Badge(site.mark, site.colour)


def name_of(site: Any, remark: str = "") -> Name:
    """To stand beside the site's badge, so without the id if the badge shows it."""
    return Name(site.name, site.name if site.mark == site.id else site.id, remark)

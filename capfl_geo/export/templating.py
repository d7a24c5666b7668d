"""Markup lives in templates, where every value is escaped."""

import re
from typing import Any

import jinja2

from capfl_geo.wording import amount

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("capfl_geo.export"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["amount"] = amount
    return NOT_IN_XML.sub("\ufffd", environment.get_template(template).render(**values))

"""The files in templates/, which hold all markup, style and script."""

from functools import cache

import jinja2

from capfl_geo.markup import templates_of
from capfl_maps import palette, typeface


@cache
def _environment() -> jinja2.Environment:
    environment = templates_of("capfl_maps")
    environment.globals.update(palette=palette, typeface=typeface)
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "ensure_ascii": False,
        "allow_nan": False,
    }
    return environment


def rendered(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)

"""The files in templates/, which hold all markup, style and script."""

from functools import cache

import jinja2

from capfl_maps import palette, typeface


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("capfl_maps"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(palette=palette, typeface=typeface)
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "ensure_ascii": False,
        "allow_nan": False,
    }
    return environment


def rendered(template: str, **values: object) -> str:
    """A template filled in. Values are escaped, and are never run as templates themselves."""
    return _environment().get_template(template).render(values)

"""Markup lives in templates, which escape every value that is put into them."""

import re

import jinja2

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def templates_of(package: str) -> jinja2.Environment:
    """The files in a package's folder templates/. Values are never run as templates themselves."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )

"""The templates of QGIS styles, and of a result in a notebook."""

from capfl_geo.markup import NOT_IN_XML, templates_of
from capfl_geo.wording import amount


def render(template: str, **values: object) -> str:
    templates = templates_of("capfl_geo.export")
    templates.filters["amount"] = amount
    return NOT_IN_XML.sub("\ufffd", templates.get_template(template).render(values))

{% from "style.qml" import by_site, symbol %}
<qgis version="3.22.0" styleCategories="Symbology">
  {% call by_site(sites) %}
    {% for site in sites %}
    {{ symbol(loop.index0, "line", "SimpleLine",
              {"line_color": site.colour, "line_width": 0.5, "capstyle": "round", "joinstyle": "round"},
              {"outlineWidth": '0.15 + 1.2 * sqrt("demand" / %r)' % most_demand}) }}
    {% endfor %}
  {% endcall %}
</qgis>

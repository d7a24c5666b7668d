{% from "style.qml" import by_site, symbol %}
<qgis version="3.22.0" styleCategories="Symbology">
  {% call by_site(sites) %}
    {% for site in sites %}
    {{ symbol(loop.index0, "fill", "SimpleFill",
              {"color": site.colour, "outline_color": site.colour, "outline_width": 0.3}, alpha=0.2) }}
    {% endfor %}
  {% endcall %}
</qgis>

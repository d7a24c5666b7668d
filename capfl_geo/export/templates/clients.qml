{% from "style.qml" import by_site, marker %}
<qgis version="3.22.0" styleCategories="Symbology">
  {% call by_site(sites, "Left out") %}
    {% for site in sites %}
    {{ marker(loop.index0, "circle", site.colour, 1.8, "#ffffff", 0.1,
              {"size": '1 + 1.6 * sqrt("demand" / %r)' % most_demand}) }}
    {% endfor %}
    {{ marker("others", "cross2", "#c1121f", 2.6, "#c1121f", 0.6) }}
  {% endcall %}
</qgis>

{% from "style.qml" import by_site, marker %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  {% call by_site(sites, "Not opened") %}
    {% for site in sites %}
    {{ marker(loop.index0, "square", site.colour, 4, "#000000", 0.5) }}
    {% endfor %}
    {{ marker("others", "square", "#ffffff", 1.6, "#888888", 0.2) }}
  {% endcall %}
  <labeling type="simple">
    <settings>
      <text-style isExpression="1" fontSize="9" fontWeight="75" textColor="0,0,0,255"
        fieldName="if(&quot;open&quot;, coalesce(&quot;{{ label | replace('"', '""') }}&quot;, &quot;site_id&quot;), NULL)">
        <text-buffer bufferDraw="1" bufferSize="1" bufferSizeUnits="MM" bufferColor="255,255,255,255"/>
      </text-style>
      <placement placement="6" dist="3" distUnits="MM" priority="10"/>
      <rendering drawLabels="1"/>
    </settings>
  </labeling>
</qgis>

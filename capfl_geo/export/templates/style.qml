{# What the layers' QGIS styles share. Sizes are in millimetres. #}
{% macro symbol(name, kind, layer_class, options, expressions={}, alpha=1) %}
<symbol name="{{ name }}" type="{{ kind }}" alpha="{{ alpha }}">
  <layer class="{{ layer_class }}" enabled="1">
    <Option type="Map">
      {% for key, value in options.items() %}
      <Option name="{{ key }}" type="QString" value="{{ value }}"/>
      {% endfor %}
    </Option>
    <data_defined_properties>
      <Option type="Map">
        <Option name="properties" type="Map">
          {% for key, expression in expressions.items() %}
          <Option name="{{ key }}" type="Map">
            <Option name="active" type="bool" value="true"/>
            <Option name="expression" type="QString" value="{{ expression }}"/>
            <Option name="type" type="int" value="3"/>
          </Option>
          {% endfor %}
        </Option>
        <Option name="type" type="QString" value="collection"/>
      </Option>
    </data_defined_properties>
  </layer>
</symbol>
{% endmacro %}

{% macro marker(name, shape, colour, size, outline, outline_width, expressions={}) %}
{{ symbol(name, "marker", "SimpleMarker", {
  "name": shape, "color": colour, "size": size, "outline_color": outline, "outline_width": outline_width
}, expressions) }}
{% endmacro %}

{# A category for each open site, and one for all other rows if `others` names it. The caller gives the symbols. #}
{% macro by_site(sites, others=none) %}
<renderer-v2 type="categorizedSymbol" attr="site_id">
  <categories>
    {% for site in sites %}
    <category value="{{ site.id }}" type="string" label="{{ site.name }}" symbol="{{ loop.index0 }}" render="true"/>
    {% endfor %}
    {% if others %}
    <category value="" type="string" label="{{ others }}" symbol="others" render="true"/>
    {% endif %}
  </categories>
  <symbols>{{ caller() }}</symbols>
</renderer-v2>
{% endmacro %}

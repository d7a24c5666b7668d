"""The interactive map: a folium page with its data, style and script inside."""

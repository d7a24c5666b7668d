"""The interactive map: a Leaflet page with its data, style and script inside."""

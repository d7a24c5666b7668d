"""The options, each declared once with all that is known of it, and the files that hold them.

Nothing is imported here, so that the command line can list the options without loading geopandas.
"""

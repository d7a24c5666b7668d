"""From a scenario to a result: scenario -> layers -> travel -> problem -> plan -> tables.

Nothing is imported here, so that the command line can list the options without loading geopandas.
"""

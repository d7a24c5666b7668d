"""Maps, charts and reports, drawn from a result's tables alone."""

from capfl_maps.files import page_files as page_files
from capfl_maps.pages import PAGES, draw, interactive_map, write_comparison, write_sweep_page
from capfl_maps.pages import write_pages as write_pages

__all__ = ["PAGES", "draw", "interactive_map", "write_comparison", "write_sweep_page"]

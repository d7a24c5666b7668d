"""Maps, figures and reports, drawn from a result's tables alone."""

from capfl_maps.pages import (
    draw,
    interactive_map,
    page_files,
    write_comparison,
    write_pages,
    write_sweep_page,
)

__all__ = ["draw", "interactive_map", "page_files", "write_comparison", "write_pages", "write_sweep_page"]

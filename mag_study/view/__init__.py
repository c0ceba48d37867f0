"""What the notebooks draw and display with: panels, maps, profiles, sliders and findings."""

from mag_study.view.controls import Angles, Choice, Number
from mag_study.view.figures import export_path, show, show_table
from mag_study.view.findings import erratum, headline, record, say, verdict
from mag_study.view.maps import contour_levels, draw_contours, draw_map
from mag_study.view.profiles import draw_profiles
from mag_study.view.sheet import panel, panels
from mag_study.view.sliders import explore, show_widget

__all__ = [
    "Angles",
    "Choice",
    "Number",
    "contour_levels",
    "draw_contours",
    "draw_map",
    "draw_profiles",
    "erratum",
    "explore",
    "export_path",
    "headline",
    "panel",
    "panels",
    "record",
    "say",
    "show",
    "show_table",
    "show_widget",
    "verdict",
]

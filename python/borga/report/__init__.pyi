from ._drawing import PictureMaker as PictureMaker, draw_section as draw_section
from ._examples import middle_of as middle_of, rows_near as rows_near
from ._leaks import LeakageCheck as LeakageCheck
from ._page import Page as Page
from ._page_maker import PageMaker as PageMaker
from ._pictures import (
    check_destination as check_destination,
    is_page as is_page,
    is_picture as is_picture,
    save as save,
)
from ._progress import ProgressBars as ProgressBars, progress_bar as progress_bar
from ._style import Style as Style, checked_style as checked_style

from .controls import checkbox as checkbox
from .controls import level_slider as level_slider
from .controls import reading_menu as reading_menu
from .controls import slider as slider
from .controls import sliders as sliders
from .explore import explorer as explorer
from .mover import element_mover as element_mover

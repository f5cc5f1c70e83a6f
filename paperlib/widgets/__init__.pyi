from .controls import checkbox as checkbox
from .controls import level_slider as level_slider
from .controls import reading_menu as reading_menu
from .controls import slider as slider
from .explore import explorer as explorer
from .live.memory import remembered as remembered
from .mover import element_mover as element_mover
from .panel import sliders as sliders

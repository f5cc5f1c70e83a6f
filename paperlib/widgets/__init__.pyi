from .controls import level_slider as level_slider
from .controls import slider as slider
from .controls import sliders as sliders
from .explore import explorer as explorer

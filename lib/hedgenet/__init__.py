from hedgenet.api import check, methods, solve
from hedgenet.errors import InputError

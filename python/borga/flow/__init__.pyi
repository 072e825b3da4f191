from ._files import Connect as Connect, execute as execute
from ._memory import measured_options as measured_options
from ._parsing import find_method as find_method, keys_of as keys_of, parse_flow as parse_flow
from ._plugins import (
    load_installed as load_installed,
    load_plugins as load_plugins,
    plugin_paths as plugin_paths,
)
from ._registry import (
    USER_STEPS as USER_STEPS,
    all_methods as all_methods,
    built_in_methods as built_in_methods,
    built_in_named as built_in_named,
    method_named as method_named,
)
from ._settings import Flow as Flow, Report as Report, Settings as Settings
from ._user_steps import step as step
from .running import apply as apply, run as run

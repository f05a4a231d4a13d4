"""The errors that a user can cure. Each message is one line that names the cause and the cure."""


class InputError(ValueError):
    """A file, message or array that cannot be used."""


class ConfigError(InputError):
    """A parameter or configuration file that cannot be used."""


class NotBuiltError(InputError, ImportError):
    """The compiled core is missing."""

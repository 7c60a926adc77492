"""The one error that means bad input rather than a bug."""


class SafeEmgError(ValueError):
    """Bad input. The message names the file or setting, the cause and the remedy.

    Example:
        >>> from safe_emg_core import SafeEmgError, load_model
        >>> try:
        ...     load_model("absent.model")
        ... except SafeEmgError as error:
        ...     print(error)
        absent.model: no such model file. Make one with `safe-emg train`.
    """

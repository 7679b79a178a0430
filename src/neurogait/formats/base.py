"""The base class of every file format, and the entry points through which formats are found."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from neurogait.core.plugins import ExtensionPoint
from neurogait.data.cohort import Walk
from neurogait.formats.files import InputFile


class Format(ABC):
    """A kind of file that holds walks. Declare a subclass under the entry points `neurogait.formats`.

    Training, `neurogait predict` and the app all read files through the same formats. Those of plugins are
    asked first, and the first that recognises a file reads it.

    Attributes:
        suffixes: The ends of its files' names, such as ".json". A folder is searched for these.
        companion_suffixes: The ends of the files that belong to such a file, if a recording has several.
        holds_force: Whether its files hold force. Where a folder has a walk in two forms, a model that reads
            force then takes this one.
        is_last_resort: Whether it is asked after all the others, because it recognises every file.
    """

    suffixes: ClassVar[Sequence[str]] = ()
    companion_suffixes: ClassVar[Sequence[str]] = ()
    holds_force: ClassVar[bool] = False
    is_last_resort: ClassVar[bool] = False

    @abstractmethod
    def recognises(self, file: InputFile) -> bool:
        """Return whether a file is of this format, even if it is damaged.

        Args:
            file: Any file that a user gives. Look only at its suffix and at its first bytes.
        """

    @abstractmethod
    def read(self, file: InputFile) -> list[Walk]:
        """Return a walk for each person in a file, as recorded and not cleaned.

        Args:
            file: A file that `recognises` has accepted.

        Returns:
            Walks from `Walk.from_strides` or `Walk.from_force`, with `file.name` as their source.

        Raises:
            DataError: If the file cannot be used. It names the file, the line if there is one, and the cause.
        """

    def companions(self, file: InputFile) -> list[str]:
        """Return the names of the files that belong to this one, which then are no walks of their own.

        Args:
            file: A file of this format, perhaps a damaged one.
        """
        return [file.stem + suffix for suffix in self.companion_suffixes]


FORMATS = ExtensionPoint[Format]("neurogait.formats", Format)


def all_formats() -> dict[str, Format]:
    """Return every format by name, in the order in which they are asked."""
    loaded = sorted(FORMATS.load_all().items(), key=lambda item: item[1].is_last_resort)
    return {name: found() for name, found in loaded}

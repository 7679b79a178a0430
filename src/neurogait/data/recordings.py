"""Private. The first release's stored models import this name from here, so it must stay."""

from neurogait.formats.tables.table_format import frame_recording

__all__ = ["frame_recording"]

"""Where operating systems differ: which names a path may have, and who may write to a folder."""

import os
import re
import stat
import sys
from pathlib import Path, PureWindowsPath

_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?", re.I)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH


def on_windows() -> bool:
    """Say whether this is Windows."""
    return sys.platform == "win32"


def path_flaw(path: str) -> str | None:
    """Return why no file on this system can have this path, if that is so."""
    if "\0" in path:
        return "a path cannot hold a null character"
    if not on_windows():
        return None
    place = PureWindowsPath(path)
    for name in place.parts[bool(place.anchor) :]:
        if _DEVICE.fullmatch(name):
            return f'Windows keeps the name "{name}" for a device'
        if found := _FORBIDDEN.search(name):
            return f"Windows allows no {found.group()!r} in a name"
        if name.endswith(" "):
            return "Windows allows no space at the end of a name"
    return None


def is_private(folder: Path) -> bool:
    """Say whether a Unix folder is this user's, and nobody else may write to it or replace it."""
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & _OTHERS_WRITE:
        return False
    for above in map(Path.stat, folder.parents):
        # Many systems give each user a group, and let it write to all of the user's folders.
        writers = stat.S_IWOTH if above.st_gid == os.getgid() else _OTHERS_WRITE
        if above.st_mode & writers and not above.st_mode & stat.S_ISVTX:
            return False
    return True


def has_private_contents(folder: Path) -> bool:
    """Say whether all inside a Unix folder is this user's, and nobody else may write to it."""
    others_may_enter = folder.stat().st_mode & (stat.S_IXGRP | stat.S_IXOTH)
    for entry in folder.rglob("*"):
        try:
            status = entry.lstat()
        except FileNotFoundError:  # another process's draft
            continue
        if status.st_uid != os.getuid() or (others_may_enter and status.st_mode & _OTHERS_WRITE):
            return False
    return True

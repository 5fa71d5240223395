"""Files that are written as the tools' --out writes them: see Failure in docs/conventions.md."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import re
import select
import shutil
import stat
import tempfile
from typing import BinaryIO, ContextManager, Iterator, Union

Place = Union[str, "os.PathLike[str]", BinaryIO, None]

_MOST_LINKS = 40  # as many as Linux follows
_ACCESS_LIST = "system.posix_acl_access"
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")
_TEMPORARY_STEM = 60  # characters of a name that leave room for a suffix, at four bytes each


def write_all(file: BinaryIO, data: bytes) -> None:
    """An unbuffered file may take only a part, as when a signal interrupts it."""
    done = 0
    while done < len(data):
        count = file.write(memoryview(data)[done:] if done else data)
        if count is not None:
            done += count
        elif isinstance(file, io.RawIOBase):  # it does not block, and is full
            select.select([], [file], [])
        else:  # an object that does not count what it takes
            break
    file.flush()


def _follow_links(path: str) -> str:
    """As realpath, but it stops at a descriptor, where that would go on to the file behind it."""
    for _ in range(_MOST_LINKS + 1):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if _DESCRIPTOR.fullmatch(path) or not os.path.islink(path):
            return path
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP), path)


def _take_identity(descriptor: int, target: str) -> bool:
    """Give a file the target's owner, group, access list and mode, if we may."""
    old, new = os.stat(target), os.fstat(descriptor)
    access_list = b""
    with contextlib.suppress(OSError, AttributeError):  # there is none, or this is not Linux
        access_list = os.getxattr(target, _ACCESS_LIST)
    with contextlib.suppress(OSError, AttributeError):  # the folder may have handed one down
        os.removexattr(descriptor, _ACCESS_LIST)
    try:
        if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
            os.fchown(descriptor, old.st_uid, old.st_gid)
        if access_list:
            os.setxattr(descriptor, _ACCESS_LIST, access_list)
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
    except OSError:
        return False
    return True


def _sync(file: BinaryIO) -> None:
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno != errno.EINVAL:  # a file system that cannot sync
            raise


def _copy_back(finished: str, target: str) -> None:
    """The one step that can spoil the old file, so a failure keeps the finished one."""
    try:
        with open(finished, "rb") as source, open(target, "wb") as file:
            shutil.copyfileobj(source, file)
            _sync(file)
    except OSError as error:
        reason = f"{error.strerror}; the whole result is in {finished}"
        raise OSError(error.errno, reason, target) from error
    os.unlink(finished)


def _rename(finished: str, target: str) -> bool:
    try:
        os.replace(finished, target)
    except OSError as error:
        if error.errno == errno.EBUSY:  # a file that is mounted by itself, as into a container
            return False
        raise
    return True


@contextlib.contextmanager
def _replacement(target: str) -> Iterator[BinaryIO]:
    if not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), target)
    folder, name = os.path.split(target)
    beside = os.access(folder, os.W_OK)  # a file may be ours to write where its folder is not
    descriptor, temporary = tempfile.mkstemp(
        prefix=f"{name[:_TEMPORARY_STEM]}.tmp-", dir=folder if beside else None
    )
    try:
        with open(descriptor, "wb") as file:
            may_rename = beside and _take_identity(descriptor, target)
            yield file
            _sync(file)
        if may_rename and _rename(temporary, target):
            return
    except BaseException:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(temporary)
        raise
    _copy_back(temporary, target)


def open_output(path: Union[str, "os.PathLike[str]"]) -> ContextManager[BinaryIO]:
    """An existing file is replaced only if the `with` block ends without an exception."""
    target = _follow_links(os.fsdecode(path))
    descriptor = _DESCRIPTOR.fullmatch(target)
    if descriptor is None and os.path.isfile(target):
        return _replacement(target)
    if descriptor is None:
        return open(path, "wb")
    if descriptor["process"] in (None, os.path.basename(os.path.realpath("/proc/self"))):
        return open(int(descriptor["number"]), "wb", closefd=False)
    # Another process's position cannot be shared; appending at least overwrites nothing.
    return open(target, "ab")

"""An output that replaces a file keeps what others know the file by, and outlasts a crash."""

import errno
import os
import subprocess
from pathlib import Path

import pytest

from tests.running import COMMAND, environment
from umidedup.errors import OutputError
from umidedup.formats.files.outputs import Outputs

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").write_bytes(b"the earlier content")
    return tmp_path / "out"


def replace(path):
    with Outputs() as outputs:
        outputs.open(path).write(b"new")
    assert path.read_bytes() == b"new"
    assert os.listdir(path.parent) == [path.name]


def failing_with(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@needs_root
@pytest.mark.parametrize("may_give_away", [True, False])
def test_owner_and_group_are_kept(out, monkeypatch, may_give_away):
    os.chown(out, 1234, 5678)
    if not may_give_away:
        monkeypatch.setattr(os, "fchown", failing_with(errno.EPERM))
    replace(out)
    assert (out.stat().st_uid, out.stat().st_gid) == (1234, 5678)


def test_a_file_in_a_folder_that_cannot_be_changed(out, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _: not os.path.samefile(path, out.parent))
    inode = out.stat().st_ino
    replace(out)
    assert out.stat().st_ino == inode


def test_a_mounted_file_is_written_through(cli):
    read = b"@r\nACGT\n+\nIIII\n"
    Path("host").write_bytes(b"the earlier content, which is longer")
    Path("in container").touch()
    script = 'mount --bind host "in container" && exec "$@"'
    container = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    if subprocess.run(["env", *container, "true"], capture_output=True).returncode:
        pytest.skip("needs user namespaces")
    collapse = [*COMMAND, "collapse", "-o", "in container"]
    subprocess.run([*container, *collapse], input=read, env=environment(), check=True)
    assert Path("host").read_bytes() == read


def test_the_content_is_synced_before_the_rename(out, monkeypatch):
    seen = []
    monkeypatch.setattr(
        os, "fsync", lambda new: seen.extend([os.pread(new, 9, 0), out.read_bytes()])
    )
    replace(out)
    assert seen == [b"new", b"the earlier content"]


def test_a_failed_sync_spares_the_earlier_file(out, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing_with(errno.EIO))
    with pytest.raises(OutputError, match="Input/output error"):
        replace(out)
    assert out.read_bytes() == b"the earlier content"


def test_a_sync_that_fails_once_while_the_file_grows_fails_the_run(out, monkeypatch):
    calls = [failing_with(errno.EIO), os.fsync]
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.pop(0)(descriptor))
    with pytest.raises(OutputError, match="Input/output error"), Outputs() as outputs:
        outputs.open(out).write(bytes(5 << 20))
    assert len(calls) == 1
    assert out.read_bytes() == b"the earlier content"


def test_a_file_system_that_cannot_sync_will_do(out, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing_with(errno.EINVAL))
    replace(out)

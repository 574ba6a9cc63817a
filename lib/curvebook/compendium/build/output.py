"""Put finished files in the user's folder, touching none that we did not write."""

import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from curvebook.errors import InputError
from curvebook.runtime.atomic import write_atomically

MANIFEST = ".curvebook.json"


def _is_writable(folder: Path) -> bool:
    """Found by trying, since permissions do not tell of every file system that refuses."""
    try:
        with tempfile.TemporaryFile(dir=folder):
            return True
    except OSError:
        return False


class OutputFolder:
    """A folder whose manifest lists, for each job, the files that the job wrote there."""

    def __init__(self, folder: Path, job: str) -> None:
        self.folder = folder
        self._job = job

    def check(self, names: Iterable[str]) -> None:
        """Refuse a folder that cannot take these files, or has someone else's in their place."""
        ours = {name for listed in self._manifest().values() for name in listed}
        writable: set[Path] = set()
        for name in names:
            path = self.folder / name
            base = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
            if base not in writable and not _is_writable(base):
                raise InputError(f"{base} is not a folder that can be written to. Change --out.")
            writable.add(base)
            if os.path.lexists(path) and (name not in ours or path.is_dir()):
                raise InputError(
                    f"{path} is in the way, and curvebook did not write it. "
                    "Move it, or name another folder with --out."
                )

    def publish(self, files: Mapping[str, str | bytes]) -> None:
        """Replace the job's earlier files with these. All are written before any is moved in."""
        self.check(files)
        manifest = self._manifest()
        earlier = set(manifest.pop(self._job, []))
        stale = earlier.difference(files, *manifest.values())
        self._note(manifest, earlier.union(files))
        with tempfile.TemporaryDirectory(dir=self.folder, prefix=".curvebook-") as drafts:
            for name, content in files.items():
                write_atomically(Path(drafts, name), content)
            for name in files:
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                os.replace(Path(drafts, name), self.folder / name)
        for path in (self.folder / name for name in stale):
            if path.is_file() and path.resolve().is_relative_to(self.folder.resolve()):
                path.unlink()
        self._note(manifest, files)

    def _manifest(self) -> dict[str, list[str]]:
        try:
            content = json.loads((self.folder / MANIFEST).read_bytes())
            return {job: [str(name) for name in names] for job, names in content.items()}
        except (OSError, ValueError, AttributeError, TypeError):
            return {}

    def _note(self, others: Mapping[str, list[str]], names: Iterable[str]) -> None:
        manifest = {**others, self._job: sorted(names)}
        write_atomically(self.folder / MANIFEST, json.dumps(manifest, indent=0))

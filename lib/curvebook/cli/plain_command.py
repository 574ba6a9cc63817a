"""The Sphinx extension that makes a plain ``jupyter-book build .`` build the book.

The pages must run in order, and be checked against their records, before Sphinx reads any. So the
extension hands the whole job to the pipeline, which renders from the same ``_config.yml``.
"""

import os
import sys
from pathlib import Path
from typing import Any, NoReturn


def setup(app: Any) -> NoReturn:
    from curvebook.cli.main import main

    out = Path(app.outdir)
    if out.name != "html":
        sys.exit("This book builds as HTML alone. For a PDF, print a chapter from the browser.")
    os.environ["CURVEBOOK_BOOK"] = str(app.srcdir)
    main(["build", "--out", str(out.parent)])
    sys.exit(0)

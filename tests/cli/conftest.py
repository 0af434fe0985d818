from pathlib import Path

import pytest
import yaml

from uptake.cli.init import init


@pytest.fixture
def guess(tmp_path, monkeypatch):
    """Runs `uptake init` on the test's folder, and returns the study that it wrote."""
    monkeypatch.chdir(tmp_path)

    def call(*paths):
        assert init([Path(path) for path in paths or ["."]]) == 0
        return yaml.safe_load((tmp_path / "config.yaml").read_text())["studies"][0]

    return call

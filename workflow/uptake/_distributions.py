"""The names under which libraries are installed, where they are not those that are imported."""

import sys

DISTRIBUTIONS = {
    "sklearn": "scikit-learn",
    "yaml": "pyyaml",
    "xgboost": "xgboost" if sys.platform == "darwin" else "xgboost-cpu",  # as in pyproject.toml
}

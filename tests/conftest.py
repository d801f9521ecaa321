import os
from pathlib import Path

import pytest
from hypothesis import settings

import ppx

settings.register_profile("ppx", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("ppx")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public spectra, scenes and instrument files."""
    if not os.environ.get("PPX_DATA"):
        pytest.skip("PPX_DATA does not name a folder of public data")
    return Path(os.environ["PPX_DATA"])


@pytest.fixture(scope="session")
def indian_pines():
    return ppx.make("dataset", "indian_pines")


@pytest.fixture(scope="session")
def corn_soybean():
    return ppx.make("dataset", "corn_soybean")

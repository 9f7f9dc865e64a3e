import re

import pytest

from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.project import Project
from underkeel.data_contracts.settings import Settings
from underkeel.data_contracts.settings_file import commented_settings, load_settings


def load(folder, text):
    (folder / "underkeel.toml").write_text(text)
    return load_settings(Project.at(folder))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nhorizon = [1]", "line 2: there is no setting horizon. Did you mean horizons?"),
        ("window = 500", "Did you mean volatility.window?"),
        (
            "[volatility]\nmethd = 'garch'",
            "line 2: there is no setting volatility.methd. Did you mean volatility.method?",
        ),
        ("recovery = 40", "line 1: recovery is 40"),
        ("horizons = [0.1]", "multiples of 0.25"),
        ("models = [merton]", "line 1"),
    ],
)
def test_a_mistake_is_located_and_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path, text)


def test_the_commented_file_shows_the_true_defaults(tmp_path):
    uncommented = re.sub(r"^# (\w+ = .+)$", r"\1", commented_settings(), flags=re.MULTILINE)
    assert "\nhorizons = " in uncommented
    assert load(tmp_path, uncommented) == load(tmp_path, commented_settings()) == Settings()

import json
import re

import pytest

from underkeel.data_contracts.errors import InputError
from underkeel.data_contracts.project import Project
from underkeel.data_contracts.settings import Settings
from underkeel.data_contracts.settings.settings_file import commented_settings, load_settings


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
        ("models = [merton", "Invalid value"),
        ("report_lag_days = 1,000", "line 1: report_lag_days is '1,000'"),
    ],
)
def test_a_mistake_is_located_and_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path, text)


def test_the_commented_file_shows_the_true_defaults(tmp_path):
    uncommented = re.sub(r"^# (\w+ = .+)$", r"\1", commented_settings(), flags=re.MULTILINE)
    assert "\nhorizons = " in uncommented
    assert load(tmp_path, uncommented) == load(tmp_path, commented_settings()) == Settings()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_settings_as_people_type_them(tmp_path, encoding):
    clean = """models = ["merton", "black_cox"]\nhorizons = [1, 5]\nrecovery = 0.35\nlong_term_debt_weight = 0.75
        [volatility]\nmethod = "gjr"\n[research]\ninterpolate_reports = true"""
    typed = """# réglages\r\nModels = [Merton, Black-Cox]\r\nhorizons = 1, 5\r\nrecovery = 35%
        long-term-debt-weight = 0,75
        [Volatility]\r\nMETHOD\xa0= “GJR”\r\n[research]\r\ninterpolate_reports = True"""
    expected = load(tmp_path, clean)
    (tmp_path / "underkeel.toml").write_bytes(typed.encode(encoding))
    assert load_settings(Project.at(tmp_path)) == expected


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("[report]\nfile = 'report.pdf'", "report.file is 'report.pdf'; it must end in .html or .htm."),
        ("[sources]\nsec_url = 'localhost'", "start with http:// or https://, and hold no space, user name, ? or #."),
    ],
)
def test_a_text_of_the_wrong_form_is_explained_in_words(tmp_path, text, ending):
    with pytest.raises(InputError, match=f"line 2: .*{re.escape(ending)}$"):
        load(tmp_path, text)


def test_no_setting_has_a_pattern_for_pydantic_to_quote():
    assert '"pattern":' not in json.dumps(Settings.model_json_schema())

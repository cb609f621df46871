import pytest
from helpers import CHECKOUT, FIXTURES

from lipiscan.engine import UsageError
from lipiscan.tools.cli.config import load_config


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_config_keeps_opening_as_windows_saves_it(encoding, tmp_path):
    (path := tmp_path / "c.toml").write_text(
        (FIXTURES / "config-v1.toml").read_text("utf-8"), encoding, newline="\r\n"
    )
    config = load_config(path)
    assert (config.source, config.baud, config.ack, config.chars) == ("sane:test:0", 9600, True, "೧೨")
    assert config.options == {"resolution": "300", "hand-scanner": "true"}


def test_the_example_config_is_valid():
    assert load_config(CHECKOUT / "deploy/lipiscan.toml").to == "serial:/dev/serial0"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("buad = 9600", "'buad' .did you mean 'baud'"),
        ('baud = "fast"', "baud must be"),
        ('fast = "yes"', "fast must be"),
        ("baud = true", "baud must be"),
        ('lang = "ta"', "kn, te, ne"),
        ("version = 2", "version 2"),
        ("lang = “kn”", "line 2.*straight quotes"),
        ('format = "pdf"', "needs out_dir"),
        ("ack = true", "serial:URL"),
    ],
)
def test_mistakes_are_named(line, words, tmp_path):
    (path := tmp_path / "c.toml").write_text(f'source = "watch:x"\n{line}\n', "utf-8")
    with pytest.raises(UsageError, match=words):
        load_config(path)

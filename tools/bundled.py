"""The recordings that ship with lipiscan. `samples` makes them."""

from pathlib import Path

DATA = Path(__file__).parent / "data"


def recording(name: str) -> Path:
    """A bundled recording, such as "kn-flatbed". Its true text is in the .gt.txt beside it."""
    if not (path := DATA / f"{name}.lscan").is_file():
        raise ValueError(
            f"no recording {name!r}; there are: {', '.join(sorted(p.stem for p in DATA.glob('*.lscan')))}"
        )
    return path

import pytest


@pytest.fixture
def save(tmp_path):
    """Write a file, and give its path. In text, `|` between spaces stands for a tab."""

    def write(content, name="input.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        is_text = isinstance(content, str)
        path.write_bytes(content.replace(" | ", "\t").encode() if is_text else content)
        return path

    return write

import pytest


@pytest.fixture
def read(cli, tmp_path):
    def run(content, *flags):
        (tmp_path / "file.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("profiles", "file.csv", *flags, "--json")

    return run

import pytest

from gradeline.daemon.cli import main


@pytest.fixture
def gradeline(capsys):
    """Runs a command in this process, and returns its exit status and all that it printed."""

    def command(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        printed = capsys.readouterr()
        assert "Gradeline itself failed" not in printed.out + printed.err
        return status, printed.out + printed.err

    return command

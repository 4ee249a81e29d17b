"""The autostart command: prints what makes the system start the daemon again after a reboot."""

import getpass
import os
import plistlib
import subprocess
import sys
from pathlib import Path
from xml.sax.saxutils import escape

from gradeline.daemon.homes import workspace_id
from gradeline.daemon.service.control import daemon_command

_SYSTEMD = """\
[Unit]
Description={name}
StartLimitIntervalSec=0

[Service]
ExecStart={command}
Restart=on-failure
RestartSec=30

[Install]
WantedBy=default.target
"""

# With no encoding named, since each shell saves it in another.
_TASK = """\
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <Triggers><LogonTrigger><UserId>{user}</UserId><Delay>PT30S</Delay></LogonTrigger></Triggers>
  <Principals><Principal id="Author"><UserId>{user}</UserId><LogonType>InteractiveToken</LogonType></Principal></Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <RestartOnFailure><Interval>PT1M</Interval><Count>255</Count></RestartOnFailure>
  </Settings>
  <Actions Context="Author"><Exec><Command>{python}</Command><Arguments>{arguments}</Arguments></Exec></Actions>
</Task>
"""  # noqa: E501


def autostart(root: Path, system: str | None, workers: int | None) -> int:
    system = system or {"win32": "windows", "darwin": "launchd"}.get(sys.platform, "systemd")
    write = {"systemd": _systemd, "launchd": _launchd, "windows": _windows}[system]
    text, steps = write(f"gradeline-{workspace_id(root)}", daemon_command(root, workers))
    print(text, end="")
    print(steps, file=sys.stderr)
    return 0


def _systemd(name: str, command: list[str]) -> tuple[str, str]:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "%": "%%", "$": "$$"})
    words = " ".join(f'"{word.translate(escapes)}"' for word in command)
    steps = (
        f"Save this as ~/.config/systemd/user/{name}.service, then run:\n"
        f"  systemctl --user enable --now {name}\n  loginctl enable-linger"
    )
    return _SYSTEMD.format(name=name, command=words), steps


def _launchd(name: str, command: list[str]) -> tuple[str, str]:
    agent = {"Label": name, "ProgramArguments": command, "RunAtLoad": True, "KeepAlive": {"SuccessfulExit": False}}
    file = f"~/Library/LaunchAgents/{name}.plist"
    return plistlib.dumps(agent).decode(), f"Save this as {file}, then run:\n  launchctl bootstrap gui/$(id -u) {file}"


def _windows(name: str, command: list[str]) -> tuple[str, str]:
    windowless = Path(command[0]).with_name("pythonw.exe")
    parts = {
        "user": "\\".join(filter(None, (os.environ.get("USERDOMAIN"), getpass.getuser()))),
        "python": str(windowless) if windowless.exists() else command[0],
        "arguments": subprocess.list2cmdline(command[1:]),
    }
    task = _TASK.format(**{key: escape(text) for key, text in parts.items()})
    steps = f"Save this as {name}.xml, then run:\n  schtasks /create /tn {name} /xml {name}.xml"
    return task.encode("ascii", "xmlcharrefreplace").decode(), steps

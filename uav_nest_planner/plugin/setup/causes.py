"""Why a step of set-up failed, read from what it printed."""

from __future__ import annotations

import re

from uav_nest_planner.errors import EngineError
from uav_nest_planner.text import tr, translatable


class UnfitPythonError(EngineError):
    """This interpreter cannot carry the engine, but another might. The message is a clause that says why."""


# No other interpreter would do better. The first that matches counts.
_OF_THE_MACHINE = {
    r"No space left|Errno 28|WinError 112|quota exceeded|File too large": translatable(
        "The disk is full. Make room for 1 GB on the disk that holds the QGIS profile."
    ),
    r"Long Path|WinError 206|name too long": translatable(
        "A path is too long for this system. Turn on long paths in Windows, or use a QGIS profile with a shorter path."
    ),
    r"\b407\b.{0,20}(Proxy|Client)|Proxy Authentication|proxy authorization": translatable(
        "The proxy refused the user name or password. Correct them in Settings > Options > Network. If it takes "
        "only a Windows login, give a folder of wheels in WHEELS."
    ),
    r"SOCKS support|PySocks": translatable(
        "pip cannot use a SOCKS proxy. Choose an HTTP proxy in Settings > Options > Network, or give a folder of "
        "wheels in WHEELS."
    ),
    r"ProxyError|connect to proxy|tunnel error": translatable(
        "The proxy did not let the download through. Check it in Settings > Options > Network."
    ),
    r"CERTIFICATE_VERIFY_FAILED|invalid peer certificate": translatable(
        "The server's certificate is not trusted. If your network inspects secure traffic, name its certificate "
        "file in the environment variable PIP_CERT. Or give a folder of wheels in WHEELS."
    ),
    r"\b40[13] Client Error": translatable(
        "The download server refused access. Check the address in MIRROR, and any user name and password in it."
    ),
    r"not a trusted or secure host|trusted-host": translatable(
        "pip takes only a secure mirror. Give an https address in MIRROR."
    ),
    r"DO NOT MATCH THE HASHES|Wheel .* is invalid|BadZipFile|IncompleteRead|incomplete-download": translatable(
        "A package is damaged or arrived in part. Try again, or give a nearer mirror in MIRROR."
    ),
    r"ConnectionError|ConnectTimeout|NameResolution|timed out|Connection (broken|reset|aborted)|HTTP error \d|"
    r"Server Error|too many 5\d\d|error sending request": translatable(
        "The download server could not be reached, or stopped answering. Check the network, and the proxy in "
        "Settings > Options > Network. Or give a nearer mirror in MIRROR, or a folder of wheels in WHEELS."
    ),
    r"Errno 13|Errno 30|WinError (5|32)\b": translatable(
        "A file in the QGIS profile could not be written. Close other QGIS windows, and check that the folder is "
        "writable and that a virus scanner is not blocking it."
    ),
}
_OF_THE_PYTHON = {
    r"code signature|Team IDs|disallowed by system policy": translatable(
        "macOS does not let it load packages that it was not signed with"
    ),
    r"DLL load failed|MSVCP140|Could not find module": translatable(
        "it cannot load a library; install the Microsoft Visual C++ Redistributable (x64)"
    ),
}
_NO_PACKAGE = re.compile(r"No matching distribution found for ([\w.-]+)")


def failure(output: str, source: str | None = None) -> EngineError:
    """The error to raise for a step's last lines. `source` is the folder or mirror that the user named."""
    last = output.strip().rpartition("\n")[2]
    for pattern, cause in _OF_THE_MACHINE.items():
        if telling := [line for line in output.splitlines() if re.search(pattern, line)]:
            return EngineError(f"{tr(cause)}\n{telling[-1]}")
    for pattern, cause in _OF_THE_PYTHON.items():
        if re.search(pattern, output):
            return UnfitPythonError(tr(cause))
    if missing := _NO_PACKAGE.search(output):
        if source:
            reason = tr('"{source}" has no {package} for this Python and system', source=source, package=missing[1])
        else:
            reason = tr("the package index has no {package} for this Python and system", package=missing[1])
        return UnfitPythonError(reason)
    return UnfitPythonError(last or tr("it stopped without a message"))

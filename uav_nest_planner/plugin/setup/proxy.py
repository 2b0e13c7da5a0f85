"""QGIS's proxy settings, as the environment variables that pip and uv read."""

from __future__ import annotations

from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyQuery

_SCHEMES = {
    QNetworkProxy.ProxyType.HttpProxy: "http",
    QNetworkProxy.ProxyType.HttpCachingProxy: "http",
    QNetworkProxy.ProxyType.Socks5Proxy: "socks5h",
}
_ANY_PUBLIC_ADDRESS = "https://www.python.org/"  # only looked up in the rules, and never opened


def proxy_variables(mirror: str | None) -> dict[str, str]:
    """Empty if QGIS would use no proxy, so that pip's own settings hold. Call it in the main thread.

    Asking QGIS, rather than reading its settings, covers the system's proxy, exceptions and stored logins.
    """
    query = QNetworkProxyQuery(QUrl(mirror or _ANY_PUBLIC_ADDRESS))
    for proxy in QgsNetworkAccessManager.instance().proxyFactory().queryProxy(query)[:1]:
        if proxy.type() in _SCHEMES and proxy.hostName():
            host = proxy.hostName().strip().split("://")[-1].rstrip("/")
            host = f"[{host}]" if host.count(":") > 1 and not host.startswith("[") else host
            login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
            port = f":{proxy.port()}" if proxy.port() else ""
            address = f"{_SCHEMES[proxy.type()]}://{login}{host}{port}"
            return dict.fromkeys(("HTTPS_PROXY", "HTTP_PROXY", "https_proxy", "http_proxy", "PIP_PROXY"), address)
    return {}

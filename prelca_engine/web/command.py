"""The command prelca-serve."""

import ipaddress
import logging
import socket
from typing import Any

import click

from .. import PrelcaError
from ..cli.conventions import INDEX_VARIABLE, SETTINGS, run, say, version_option
from . import create_app

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
MOST_HEADER_BYTES = 1 << 18  # a pasted text is in the address, and again in the Referer
EXAMPLES = """\b
Examples:
  prelca-serve dblp.fs
  prelca-serve archive.fs --images scans/ --cors
  prelca-serve archive.fs --name "Harbour Papers" --logo arms.svg --facet title --stem english"""


def _listening(host: str, port: int) -> socket.socket:
    try:
        family, *_, endpoint = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(endpoint[:2], family=family, backlog=1024)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", error)
        raise PrelcaError(f"cannot listen on {host}, port {port}: {reason}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit the option
    return listener


def _networks(context: object, option: object, given: tuple[str, ...]) -> list[str]:
    """Returns the values of --trust-proxy as a list of IP networks, or raises BadParameter.

    uvicorn would accept a host name or a typing error in silence, and then trust nobody.
    """
    try:
        return [str(ipaddress.ip_network(text, strict=False)) for text in given]
    except ValueError:
        raise click.BadParameter("write an IP address or a network, as in 10.0.0.0/8.") from None


@click.command(context_settings=SETTINGS, epilog=EXAMPLES)
@click.argument("index", envvar=INDEX_VARIABLE)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535))
@click.option("--images", metavar="FOLDER", help="The scans: TIFF, JPEG 2000, PNG, JPEG or PDF.")
@click.option("--name", metavar="TEXT", help="The site's name.  [default: the index's]")
@click.option("--logo", metavar="FILE", help="A picture to stand beside it.")
@click.option("--about", metavar="TEXT", help="A few lines for the first page.")
@click.option("--facet", "facets", multiple=True, metavar="NAME", help="A field to narrow hits by.")
@click.option("--within", multiple=True, metavar="NAME", help="Hits are elements of this name.")
@click.option("--stem", metavar="LANGUAGE", help="Also find words with the same stem.")
@click.option(
    "--language", metavar="CODE", help="en, de, fr or a .po file.  [default: the browser's]"
)
@click.option("--cors", is_flag=True, help="Let other sites' pages read, as IIIF viewers must.")
@click.option("--allow-host", multiple=True, metavar="NAME", help="A Host that a proxy passes on.")
@click.option(
    "--trust-proxy",
    multiple=True,
    metavar="ADDRESS",
    callback=_networks,
    help="A proxy's IP address or network, whose X-Forwarded-Proto is believed.",
)
@click.option(
    "--prefix", default="", metavar="PATH", help="The path under which a proxy serves it."
)
@click.option("--timeout", default=10.0, show_default=True, help="Seconds for one search.")
@click.option("--misread-model", metavar="FILE", help="One that prelca-index fit has written.")
@click.option("--scheduler", metavar="ADDRESS", help="Search shards on this Dask cluster.")
@version_option
def serve(
    index: str,
    host: str,
    port: int,
    allow_host: tuple[str, ...],
    trust_proxy: list[str],
    **options: Any,
) -> None:
    """Serve a search page, a JSON API and IIIF search for an index."""
    with _listening(host, port) as listener:
        address, port = listener.getsockname()[:2]
        name = f"[{address}]" if ":" in address else address
        # On loopback, a foreign Host means DNS rebinding: another site has pointed its name here.
        checked = allow_host or ipaddress.ip_address(address).is_loopback
        app = create_app(
            index, hosts=[*LOOPBACK_NAMES, name, host, *allow_host] if checked else None, **options
        )
        import uvicorn

        logging.disable(logging.WARNING)  # errors go to standard error
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s prelca-serve: %(message)s"))
        logging.getLogger("prelca.serve").addHandler(handler)
        say(f"Serving at http://{name}:{port}/ until Ctrl-C.")
        settings = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            h11_max_incomplete_event_size=MOST_HEADER_BYTES,
            timeout_graceful_shutdown=2,
            forwarded_allow_ips=["127.0.0.1", "::1", *trust_proxy] if trust_proxy else None,
        )
        uvicorn.Server(settings).run([listener])


def main() -> None:
    run(serve, "prelca-serve")

#!/usr/bin/env python3
"""Carries NovaGenesis (ethertype 0x1234) through FIXP, forwarding on the destination MAC.

It needs only guest.proto, protoc and grpcio: on Debian, the packages protobuf-compiler,
python3-protobuf and python3-grpcio. Set FIXP_SERVER (host:port) and FIXP_TOKEN.
"""

import importlib
import os
import pathlib
import subprocess
import sys
import tempfile
import threading
import time

import grpc

ETHERTYPE = 0x1234
LEASE_SECONDS = 60
# PGCS means to broadcast its hellos, but sends them to the all-zero address.
LINK_SCOPE = ["ff:ff:ff:ff:ff:ff", "00:00:00:00:00:00"]
PROTO_FOLDER = pathlib.Path(__file__).resolve().parents[2] / "proto" / "fixp" / "v1"


def load_messages():
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["protoc", f"-I{PROTO_FOLDER}", f"--python_out={folder}", "guest.proto"], check=True)
        sys.path.insert(0, folder)
        return importlib.import_module("guest_pb2")


class GuestService:
    """Calls fixp.v1.GuestService by method name, always for our ethertype."""

    def __init__(self, server, token):
        self.messages = load_messages()
        self.channel = grpc.insecure_channel(server, options=[("grpc.enable_http_proxy", 0)])
        self.metadata = [("authorization", f"Bearer {token}")]

    def call(self, method, streams=False, **fields):
        request = getattr(self.messages, f"{method}Request")
        response = getattr(self.messages, f"{method}Response")
        open_call = self.channel.unary_stream if streams else self.channel.unary_unary
        stub = open_call(f"/fixp.v1.GuestService/{method}", request.SerializeToString, response.FromString)
        return stub(request(ethertype=ETHERTYPE, **fields), metadata=self.metadata, timeout=None if streams else 30)


class Controller:
    def __init__(self, service):
        self.service = service
        self.ports = []

    def refresh(self):
        """Renews the claim, and gives a flow to hellos and to each port that names its MAC."""
        self.service.call("ClaimGuest", name="novagenesis", lease_seconds=LEASE_SECONDS)
        page = self.service.call("ListGuestPorts")
        ports = list(page.ports)
        while page.next_page_token:
            page = self.service.call("ListGuestPorts", page_token=page.next_page_token)
            ports.extend(page.ports)
        self.ports = ports
        flows = [flow(port.mac, [port.name]) for port in ports if port.mac]
        hellos = [{"match": {"destination_mac": mac}, "link_scope": True} for mac in LINK_SCOPE]
        self.service.call("WriteGuestFlows", set=[*flows, *hellos])

    def on_miss(self, packet):
        """The destination can only be behind a port that names no MAC, so try each of those."""
        source = packet.frame[6:12]
        named = {port.mac for port in self.ports}
        if source.hex(":") not in named and not source[0] & 1:
            self.service.call("WriteGuestFlows", set=[flow(source.hex(":"), [packet.port.name])])
        others = [port.name for port in self.ports if not port.mac and port.name != packet.port.name]
        copies = [{"port": name, "frame": packet.frame, "from_port": packet.port.name} for name in others]
        self.service.call("SendGuestPackets", packets=copies)

    def serve(self):
        self.refresh()
        for message in self.service.call("ReceiveGuestPackets", streams=True):
            if not message.packets:
                print(f"Ready: NovaGenesis on {len(self.ports)} ports", flush=True)
            for packet in message.packets:
                self.on_miss(packet)


def flow(mac, ports):
    return {"match": {"destination_mac": mac}, "ports": ports}


def repeat(work, pause_seconds):
    """Flows outlive a lost connection, so any passing failure is met by trying again."""
    final = (grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED, grpc.StatusCode.ALREADY_EXISTS)
    while True:
        try:
            work()
        except grpc.RpcError as error:
            print(f"{error.code().name}: {error.details()}", file=sys.stderr, flush=True)
            if error.code() in final:
                return
        time.sleep(pause_seconds)


def main():
    if not {"FIXP_SERVER", "FIXP_TOKEN"} <= os.environ.keys():
        sys.exit("Set FIXP_SERVER to the exchange's host:port, and FIXP_TOKEN to a token of the guest team.")
    controller = Controller(GuestService(os.environ["FIXP_SERVER"], os.environ["FIXP_TOKEN"]))
    threading.Thread(target=repeat, args=(controller.refresh, LEASE_SECONDS / 6), daemon=True).start()
    repeat(controller.serve, 1)
    sys.exit(1)


if __name__ == "__main__":
    main()

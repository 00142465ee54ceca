"""A Reticulum node that echoes requests (`serve`), or that checks the echo of one (`ask`)."""

import random
import sys
import threading
import time

import RNS

role, config_folder = sys.argv[1:]
RNS.Reticulum(config_folder)


def serve():
    echo = RNS.Destination(RNS.Identity(), RNS.Destination.IN, RNS.Destination.SINGLE, "echo")
    echo.register_request_handler(
        "echo",
        lambda path, data, request_id, identity, sent_at: data,
        allow=RNS.Destination.ALLOW_ALL,
    )
    linked = threading.Event()
    echo.set_link_established_callback(lambda link: linked.set())
    while not linked.is_set():
        echo.announce()
        linked.wait(0.5)
    sys.stdin.read()


class FirstAnnounce:
    aspect_filter = "echo"
    heard = threading.Event()

    def received_announce(self, destination_hash, announced_identity, app_data):
        self.identity = announced_identity
        self.heard.set()


def ask():
    announce = FirstAnnounce()
    RNS.Transport.register_announce_handler(announce)
    announce.heard.wait()
    echo = RNS.Destination(announce.identity, RNS.Destination.OUT, RNS.Destination.SINGLE, "echo")
    linked = threading.Event()
    link = RNS.Link(echo, established_callback=lambda link: linked.set())
    linked.wait()

    data = random.Random(1).randbytes(70_000)
    receipt = link.request("echo", data, timeout=60)
    while not receipt.concluded():
        time.sleep(0.02)
    print(f"echo intact={receipt.get_response() == data} mtu={link.mtu}.")


{"serve": serve, "ask": ask}[role]()

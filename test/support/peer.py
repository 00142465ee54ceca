"""A scripted node on the Python reference: commands in, events out, one JSON line each."""

import hashlib
import json
import sys
import threading
import time

import RNS

output_lock = threading.Lock()


def emit(event, **fields):
    with output_lock:
        print("\n@" + json.dumps({"event": event, **fields}), flush=True)


def await_path(address):
    while not RNS.Transport.has_path(address):
        RNS.Transport.request_path(address)
        deadline = time.time() + 8
        while not RNS.Transport.has_path(address) and time.time() < deadline:
            time.sleep(0.05)
    return RNS.Identity.recall(address)


def outgoing(address, name):
    identity = await_path(bytes.fromhex(address))
    return RNS.Destination(identity, RNS.Destination.OUT, RNS.Destination.SINGLE, *name.split("."))


class Peer:
    def __init__(self, folder):
        self.folder = folder
        RNS.Reticulum(configdir=folder)
        self.identity = RNS.Identity()
        self.destination = RNS.Destination(
            self.identity, RNS.Destination.IN, RNS.Destination.SINGLE, "test", "peer"
        )
        self.destination.set_proof_strategy(RNS.Destination.PROVE_ALL)
        self.destination.set_link_established_callback(self.adopt)
        emit(
            "ready",
            address=self.destination.hash.hex(),
            publicKey=self.identity.get_public_key().hex(),
            version=RNS.__version__,
        )

    def adopt(self, link):
        self.link = link
        link.set_packet_callback(lambda data, packet: emit("message", text=data.decode()))
        link.set_link_closed_callback(lambda link: emit("closed"))
        link.set_resource_strategy(RNS.Link.ACCEPT_ALL)
        link.set_resource_concluded_callback(self.resource_arrived)
        emit("linked", mtu=getattr(link, "mtu", 500))

    def resource_arrived(self, resource):
        if resource.status != RNS.Resource.COMPLETE:
            return emit("resource", sha256=None)
        emit("resource", sha256=hashlib.sha256(resource.data.read()).hexdigest())

    def announce(self, appData=""):
        self.destination.announce(app_data=bytes.fromhex(appData) or None)

    def describe_announce(self):
        packet = self.destination.announce(send=False)
        packet.pack()
        emit("announce", raw=packet.raw.hex())

    def send_plain(self, name, data):
        target = RNS.Destination(None, RNS.Destination.OUT, RNS.Destination.PLAIN, *name.split("."))
        RNS.Packet(target, bytes.fromhex(data)).send()

    def recall(self, address):
        address = bytes.fromhex(address)
        while not RNS.Transport.has_path(address):
            time.sleep(0.05)
        emit(
            "recalled",
            address=address.hex(),
            publicKey=RNS.Identity.recall(address).get_public_key().hex(),
            appData=(RNS.Identity.recall_app_data(address) or b"").hex(),
        )

    def probe(self, address, name):
        receipt = RNS.Packet(outgoing(address, name), b"probe").send()
        while receipt.status == RNS.PacketReceipt.SENT:
            time.sleep(0.02)
        emit("probed", address=address, delivered=receipt.status == RNS.PacketReceipt.DELIVERED)

    def connect(self, address):
        RNS.Link(outgoing(address, "test.peer"), established_callback=self.adopt)

    def say(self, text):
        RNS.Packet(self.link, text.encode()).send()

    def send_file(self, path):
        RNS.Resource(open(path, "rb"), self.link, auto_compress=False)

    def start_lxmf(self):
        import LXMF

        self.lxmf = LXMF.LXMRouter(storagepath=self.folder + "/lxmf")
        self.mailbox = self.lxmf.register_delivery_identity(self.identity, display_name="peer")
        self.lxmf.register_delivery_callback(
            lambda message: emit("mail", text=message.content_as_string())
        )
        emit("mailbox", address=self.mailbox.hash.hex())

    def announce_mailbox(self):
        self.mailbox.announce()

    def send_mail(self, address, text):
        import LXMF

        recipient = outgoing(address, "lxmf.delivery")
        message = LXMF.LXMessage(recipient, self.mailbox, text, desired_method=LXMF.LXMessage.DIRECT)
        message.register_delivery_callback(lambda message: emit("mail delivered"))
        self.lxmf.handle_outbound(message)


peer = Peer(sys.argv[1])
for line in sys.stdin:
    arguments = json.loads(line)
    getattr(peer, arguments.pop("command"))(**arguments)

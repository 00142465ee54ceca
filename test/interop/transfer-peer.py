"""The other end of resources, channels and buffers, on the Python reference."""

import hashlib
import json
import sys
import threading
import time

import RNS


def emit(event, **fields):
    sys.stdout.write("\n@%s\n" % json.dumps(dict(fields, event=event)))


def wait_until(condition):
    while not condition():
        time.sleep(0.002)


def lock_channel_timeouts():
    """0.8.8 walks its unproven messages without its lock, and raises if a proof comes meanwhile."""
    unlocked = RNS.Channel.Channel._update_packet_timeouts

    def locked(channel):
        with channel._lock:
            unlocked(channel)

    RNS.Channel.Channel._update_packet_timeouts = locked


class Note(RNS.MessageBase):
    MSGTYPE = 0x0ABC

    def __init__(self, text=b""):
        self.text = text

    def pack(self):
        return self.text

    def unpack(self, raw):
        self.text = raw


class Node:
    def __init__(self):
        self.policy = "accept"
        self.inbox = RNS.Destination(
            RNS.Identity(), RNS.Destination.IN, RNS.Destination.SINGLE, "test", "transfers"
        )
        self.inbox.set_link_established_callback(self.linked)
        emit("ready", address=self.inbox.hash.hex())

    def linked(self, link):
        self.link = link
        link.set_resource_strategy(RNS.Link.ACCEPT_APP)
        link.set_resource_callback(lambda advertisement: self.policy != "refuse")
        link.set_resource_started_callback(self.started)
        link.set_resource_concluded_callback(self.received)
        self.channel = link.get_channel()
        emit("linked")

    def set_policy(self, policy):
        self.policy = policy
        emit("policy")

    def started(self, resource):
        if self.policy == "cancel":
            resource.progress_callback(lambda resource: resource.cancel())

    def received(self, resource):
        if resource.status != RNS.Resource.COMPLETE:
            return emit("not received")
        emit(
            "received",
            digest=hashlib.sha256(resource.data.read()).hexdigest(),
            compressed=resource.compressed,
            segments=resource.total_segments,
            metadata=getattr(resource, "metadata", None),
        )

    def send(self, path, metadata=None, cancel=False):
        outcomes = {RNS.Resource.COMPLETE: "complete", RNS.Resource.REJECTED: "rejected"}
        with open(path, "rb") as file:
            data = file.read()
        RNS.Resource(
            open(path, "rb") if metadata else data,
            self.link,
            metadata=metadata,
            callback=lambda resource: emit("sent", outcome=outcomes.get(resource.status, "failed")),
            progress_callback=(lambda resource: resource.cancel()) if cancel else None,
        )

    def send_file(self, path):
        """With no more than 0.8.8 knows."""
        report = lambda resource: emit("sent", complete=resource.status == RNS.Resource.COMPLETE)
        RNS.Resource(open(path, "rb"), self.link, callback=report)

    def echo_notes(self, count):
        notes = []
        self.channel.register_message_type(Note)
        self.channel.add_message_handler(lambda note: isinstance(note, Note) and notes.append(note))
        emit("listening")
        wait_until(lambda: len(notes) == count)
        for note in notes:
            wait_until(self.channel.is_ready_to_send)
            self.channel.send(Note(note.text.upper()))

    def echo_stream(self):
        reader = RNS.RawChannelReader(1, self.channel)
        writer = RNS.RawChannelWriter(2, self.channel)
        emit("listening")
        data = b""
        while (piece := reader.read(1 << 20)) != b"":
            data += piece or b""
            time.sleep(0.002)
        while data:
            wait_until(self.channel.is_ready_to_send)
            data = data[writer.write(data) :]
        wait_until(self.channel.is_ready_to_send)
        writer.close()


if RNS.__version__ == "0.8.8":
    lock_channel_timeouts()
RNS.Reticulum(configdir=sys.argv[1])
node = Node()
for order in map(json.loads, sys.stdin):
    threading.Thread(target=getattr(node, order.pop("command")), kwargs=order, daemon=True).start()

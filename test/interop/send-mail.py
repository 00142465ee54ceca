"""Sends one LXMF message and ends once it is delivered.

Not a command of peer.py: LXMF forks to stamp a message, and a fork hangs while stdin is being read.
"""

import sys
import threading

import LXMF
import RNS

folder, address = sys.argv[1], bytes.fromhex(sys.argv[2])
RNS.Reticulum(configdir=folder)
router = LXMF.LXMRouter(storagepath=folder + "/lxmf")
sender = router.register_delivery_identity(RNS.Identity())
if not RNS.Transport.await_path(address, timeout=30):
    sys.exit("no path")

recipient = RNS.Destination(
    RNS.Identity.recall(address), RNS.Destination.OUT, RNS.Destination.SINGLE, "lxmf", "delivery"
)
message = LXMF.LXMessage(
    recipient, sender, "hello", desired_method=LXMF.LXMessage.DIRECT, stamp_cost=1
)
delivered = threading.Event()
message.register_delivery_callback(lambda message: delivered.set())
router.handle_outbound(message)
RNS.exit(0 if delivered.wait(60) else 1)

"""Computes with the reference, and with plain integers, what the tests compare ours against."""

import hashlib
import json
import math
import sys

import RNS


def target(cost):
    whole, fraction = divmod(65536 - round(256 * cost), 256)
    root = 1 << (33 * 256 + fraction)
    for _ in range(8):
        root = math.isqrt(root)
    return (root << whole) >> 33


def meets(material, stamp, cost):
    digest = hashlib.sha256(bytes.fromhex(material) + bytes.fromhex(stamp)).digest()
    return int.from_bytes(digest, "big") <= target(cost)


def mine(material, cost):
    limit, prefix, count = target(cost), bytes.fromhex(material), 0
    while int.from_bytes(hashlib.sha256(prefix + count.to_bytes(14, "big")).digest(), "big") > limit:
        count += 1
    return count.to_bytes(14, "big").hex()


def identity(privateKey, message, ciphertext):
    own = RNS.Identity.from_bytes(bytes.fromhex(privateKey))
    message = bytes.fromhex(message)
    return {
        "hash": own.hash.hex(),
        "signature": own.sign(message).hex(),
        "plaintext": own.decrypt(bytes.fromhex(ciphertext)).hex(),
        "ciphertext": own.encrypt(message).hex(),
    }


def hkdf(secret, salt, length):
    return RNS.Cryptography.hkdf(length, bytes.fromhex(secret), bytes.fromhex(salt)).hex()


print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2]))))

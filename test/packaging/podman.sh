#!/bin/sh
# Podman with a store of its own in .cache, and nothing that depends on the host's init system.
store=$(cd "$(dirname "$0")/../.." && pwd)/.cache/podman
# The path of the run folder has a limit of 50 characters.
state=/run/rngate-test-$(printf %s "$store" | cksum | cut -d' ' -f1)
# "volatile" spares other tests a flush of the whole disk each time that a container ends.
exec podman --root "$store" --runroot "$state/run" --tmpdir "$state/tmp" --runtime runc \
  --storage-driver overlay --storage-opt overlay.mountopt=volatile \
  --cgroup-manager cgroupfs --events-backend none "$@"

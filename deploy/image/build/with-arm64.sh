#!/bin/sh
# Registers the arm64 emulator, unless this machine has it already or needs none, then runs "$@".
set -eu
formats=/proc/sys/fs/binfmt_misc
if [ "$(uname -m)" != aarch64 ]; then
  [ -e $formats/register ] || mount -t binfmt_misc binfmt_misc $formats
  [ -e $formats/qemu-aarch64 ] || cat /usr/lib/binfmt.d/qemu-aarch64.conf >$formats/register
fi
exec "$@"

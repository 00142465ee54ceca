#!/bin/sh
# A hook for mmdebstrap: unpacks the packages for the board into "$1" without installing them.
set -eu
export APT_CONFIG="$MMDEBSTRAP_APT_CONFIG"
mkdir -p "$1/packages"
cd "$1/packages"

# Only the kernel in backports has the Pi 5's drivers.
modules=$(apt-cache depends "linux-modules-arm64/$2-backports" | grep -o 'linux-modules-[0-9].*')
release=${modules#linux-modules-}
apt-get -o APT::Sandbox::User=root download raspi-firmware u-boot-rpi \
  "firmware-brcm80211/$2-backports" "$modules" "linux-binary-$release" "linux-base-$release"
for package in *.deb; do
  dpkg-deb --extract "$package" "$1/files"
  dpkg-deb --show "$package" >>"$1/packages.txt"
done

#!/bin/sh
# A hook for mmdebstrap: in its Debian at "$1", compiles the kernel's own raspberrypi-hwmon for the
# kernel release "$2", and leaves it in the folder "$3".
set -eu
export APT_CONFIG="$MMDEBSTRAP_APT_CONFIG"
series=$(echo "$2" | cut -d. -f1,2)
version=${2%-arm64}
mkdir "$1/work"
cd "$1/work"

apt-get -o APT::Sandbox::User=root download "linux-source-$series" "linux-kbuild-$version" \
  "linux-headers-$version-common" "linux-headers-$2:arm64" "linux-base-$2:arm64"
for package in *.deb; do dpkg-deb --extract "$package" unpacked; done
mv unpacked/usr/src/linux-source-*.tar.xz source.tar.xz
cp -a unpacked/usr "$1"
tar -xf source.tar.xz --occurrence --strip-components=3 \
  "linux-source-$series/drivers/hwmon/raspberrypi-hwmon.c"

echo "obj-m := raspberrypi-hwmon.o" >Kbuild
chroot "$1" make -C "/usr/src/linux-headers-$2" M=/work CONFIG_DEBUG_INFO_BTF_MODULES= modules
cp raspberrypi-hwmon.ko "$3"

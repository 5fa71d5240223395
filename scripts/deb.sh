#!/usr/bin/env bash
# Usage: deb.sh FOLDER VERSION DESTINATION
# Makes a Debian package of what is installed in FOLDER/root.
set -euo pipefail
cd "$1"
version=$2

strip root/usr/bin/*
gzip -9n root/usr/share/man/man1/*
mv root/usr/share/doc/tensorbeam/{LICENSE,copyright}
mkdir -p debian root/DEBIAN
touch debian/control # dpkg-shlibdeps wants one
depends=$(dpkg-shlibdeps -O root/usr/bin/*)

cat >root/DEBIAN/control <<CONTROL
Package: tensorbeam
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: ${MAINTAINER:-The tensorbeam project}
Section: science
Priority: optional
Installed-Size: $(du -sk root/usr | cut -f1)
Depends: ${depends#shlibs:Depends=}
Recommends: gnuplot-nox | gnuplot, fonts-dejavu-core
Suggests: python3-numpy, python3-msgpack, parallel
Description: transmit beam design and direction finding for planar MIMO radar
 Unix filters that pass tensors over pipes or ZeroMQ sockets.
CONTROL
dpkg-deb --root-owner-group --build root "$3"

#!/bin/sh
# FRR under `riplab grade --rip --families ipv6`, with its defaults.
set -eu
printf 'router ripng\n network eth1\n network eth2\n' >"$TMPDIR/ripngd.conf"
/usr/lib/frr/zebra --daemon --config_file /dev/null
exec /usr/lib/frr/ripngd --config_file "$TMPDIR/ripngd.conf" --log stdout

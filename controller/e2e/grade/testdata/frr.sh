#!/bin/sh
# FRR under `riplab grade --rip`, with its defaults. Each copy has a /run and a TMPDIR of its own.
set -eu
printf 'router rip\n version 2\n network 10.0.0.0/8\n' >"$TMPDIR/ripd.conf"
/usr/lib/frr/zebra --daemon --config_file /dev/null
exec /usr/lib/frr/ripd --config_file "$TMPDIR/ripd.conf" --log stdout

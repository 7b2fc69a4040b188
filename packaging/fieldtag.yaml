# The Fieldtag host's configuration. After a change: systemctl reload fieldtagd
version: 1
listen: 127.0.0.1:50051
state_dir: /var/lib/fieldtag

# For plugins that come in no package. It is searched before the host's own.
plugin_dirs: [/usr/local/lib/fieldtag]

# `fieldtagd --discover /dev/ttyUSB0` finds the instruments on a port, and prints their lines.
lines: []

# For example, in place of the line above:
#
# lines:
#   - name: farm
#     port: /dev/ttyUSB0       # a name under /dev/serial/by-id survives replugging
#     baud: 9600
#     format: 8N2
#     devices:
#       - {name: pump, driver: pd1cm, address: 4, period: 1s}
#       - {name: oven, driver: trim, address: 5, access: write}

#!/bin/sh
# The rngate command of the service: `rngate service install` puts it in /opt/rngate/bin.

# Under sudo, commands are about the service's gateway. Not `run`, which would leave files there
# that only root can read.
if [ "$(id -u)" = 0 ] && [ "${1-}" != run ]; then
  export RNGATE_CONFIG="${RNGATE_CONFIG:-/var/lib/rngate}"
fi
bin=$(dirname "$(readlink -f "$0")")
exec "$bin/node" "$bin/../dist/src/cli/main.js" "$@"

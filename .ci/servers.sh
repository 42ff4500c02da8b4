# Sourced by .ci/run. Starts each server that no TEST_*_URL names, on loopback, with its data in $TMPDIR.
# The data is thrown away, so nothing waits for a disk: making and dropping databases would be much of the run.

free_port() {
  node -e "const s = net.createServer().listen(0, '127.0.0.1', () => { console.log(String(s.address().port)); s.close() })"
}

# serve NAME PORT COMMAND...: runs the command until the script ends, and waits until it answers on the port.
serve() {
  local log=$TMPDIR/$1.log port=$2
  shift 2
  (cd "$TMPDIR" && exec "$@") >"$log" 2>&1 &
  for _ in $(seq 600); do
    (exec 3<>"/dev/tcp/127.0.0.1/$port") 2>/dev/null && return
    kill -0 $! 2>/dev/null || break
    sleep 0.1
  done
  echo "Nothing answers on port $port after: $*" >&2
  cat "$log" >&2
  exit 1
}

# PostgreSQL and MariaDB refuse to run as root.
unprivileged=()
[ "$(id -u)" != 0 ] || unprivileged=(setpriv --reuid=nobody --regid=nogroup --clear-groups)

if [ -z "${TEST_POSTGRES_URL:-}" ]; then
  port=$(free_port)
  (cd "$TMPDIR" && "${unprivileged[@]}" initdb --username=postgres --auth=trust --locale=C.UTF-8 --no-sync postgres >/dev/null)
  serve postgres "$port" "${unprivileged[@]}" postgres -D postgres --port="$port" --listen_addresses=127.0.0.1 \
    --unix_socket_directories= --max_connections=200 --fsync=off --full_page_writes=off
  export TEST_POSTGRES_URL=postgres://postgres@127.0.0.1:$port/postgres
fi

if [ -z "${TEST_MYSQL_URL:-}" ]; then
  port=$(free_port)
  storage=(--no-defaults --datadir="$TMPDIR/mariadb" --innodb-flush-method=nosync --innodb-use-native-aio=0)
  (cd "$TMPDIR" && "${unprivileged[@]}" mariadb-install-db "${storage[@]}" --auth-root-authentication-method=normal >/dev/null)
  serve mariadb "$port" "${unprivileged[@]}" mariadbd "${storage[@]}" --port="$port" --bind-address=127.0.0.1 \
    --socket="$TMPDIR/mariadb.sock" --skip-name-resolve --character-set-server=utf8mb4 --max-connections=200
  export TEST_MYSQL_URL=mysql://root@127.0.0.1:$port/test
fi

if [ -z "${TEST_REDIS_URL:-}" ]; then
  port=$(free_port)
  serve redis "$port" redis-server --bind 127.0.0.1 --port "$port" --save '' --appendonly no
  export TEST_REDIS_URL=redis://127.0.0.1:$port
fi
